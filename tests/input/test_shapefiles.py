"""A table as a shapefile gives it, and a table of trips whose vehicles have serial numbers."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

import nx_nac
from tests.graphs import caught


@dataclass(frozen=True)
class Square:
    corner: int

    @property
    def __geo_interface__(self):
        return {"type": "Point", "coordinates": (self.corner, 0)}


def test_shapes_and_ids_are_left_out_and_a_count_from_one_is_no_rival_of_the_index():
    rng, G = np.random.default_rng(0), nx.ring_of_cliques(5, 20)
    codes = 1800 + np.cumsum(rng.geometric(1 / np.arange(1, 101)))
    table = pd.DataFrame(
        {
            "CNTY_": codes.astype(float),
            "CNTY_ID": codes,
            "CRESS_ID": rng.permutation(100) + 1,
            "births": rng.normal(np.arange(100) // 20),
            "geometry": list(map(Square, range(100))),
        }
    )
    with caught() as messages:
        result = nx_nac.explore(G, table)
    assert (list(result.attributes), messages) == (["births"], [])
    assert result.skipped["geometry"] == "a shape on a map"


def test_places_name_a_community_before_serial_numbers_do():
    rng = np.random.default_rng(0)
    cities = np.array(["Lima", "Oslo", "Pune", "Rome", "Baku", "Doha"])
    plane = rng.integers(200, size=3000)
    flights = pd.DataFrame(
        {
            "plane": [f"N{100 + number}JB" for number in plane],
            "city": cities[3 * (plane % 2) + rng.integers(3, size=3000)],
        }
    )
    result = nx_nac.explore(nx_nac.EdgeTable(flights, "plane", "city", two_mode=True))
    assert result.k == 2
    assert all(set(name.split(", ")) <= set(cities) for name in result.names)
