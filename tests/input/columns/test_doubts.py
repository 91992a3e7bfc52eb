"""Bare attributes that are not what they seem, and clean ones that must draw no warning."""

import re

import numpy as np
import pandas as pd
import pytest

import nx_nac
from tests.graphs import caught, groups

G, TRUTH, _ = groups(6, 40, 0.2, 0.01)
N = len(TRUTH)


def said(lib, values, name="a", attr=None):
    graph = lib.graph(N, list(G.edges), **{name: np.asarray(values).tolist()})
    with caught() as messages:
        result = nx_nac.fit(graph, 1, attr or name, method="generalized", missing="ignore")
    return result, "\n".join(message for message in messages if repr(name) in message)


def gaps(values, *codes):
    values = np.array(values, object)
    for i, code in enumerate(codes):
        values[i::15] = code
    return values


def ages(rng):
    return rng.normal(25 + 6 * TRUTH, 4).round().astype(int)


DOUBTFUL = {
    "row numbers": (lambda rng: rng.permutation(N) + 1, "as an id does"),
    "long ids": (lambda rng: 10**7 + rng.choice(50_000, N, False), "as an id does"),
    "float ids": (lambda rng: rng.choice(10**9, N, False) * 1.0, "as an id does"),
    "text ids": (lambda rng: rng.choice(10**6, N, False).astype(str), "as an id does"),
    "-999": (lambda rng: gaps(rng.normal(TRUTH), -999), "Number('a', missing=-999)"),
    "9999": (lambda rng: gaps(ages(rng), 9999), "Number('a', missing=9999)"),
    "both ends": (lambda rng: gaps(ages(rng), -1, 99), "Number('a', missing=[-1, 99])"),
    "as text": (lambda rng: gaps(ages(rng).astype(str), "-9"), "Number('a', missing=-9)"),
    "year 0": (lambda rng: gaps(2000 + TRUTH, 0), "Number('a', missing=0)"),
    "one 9999": (lambda rng: np.r_[9999, ages(rng)[1:]], "missing=9999"),
    "epoch": (
        lambda rng: gaps([f"2020-0{1 + c}-11" for c in TRUTH], "1900-01-01"),
        "missing='1900-01-01'",
    ),
    "codes": (lambda rng: rng.permutation(6)[TRUTH] + 1, "Category('a')"),
    "codes with gaps": (lambda rng: gaps(310 + 7.0 * TRUTH, 0), "Category('a', missing=0)"),
    "constant": (lambda rng: np.ones((N, 2)), "the same on every node"),
    "measurements": (lambda rng: [{"h": h, "w": 2.5} for h in rng.random(N)], "Vector('a')"),
}
CLEAN = {
    "ages": ages,
    "unrelated ages": lambda rng: rng.integers(0, 100, N),
    "counts": lambda rng: rng.poisson(0.5 + TRUTH),
    "rare counts": lambda rng: rng.poisson(3, N) * (TRUTH > 3),
    "followers": lambda rng: rng.lognormal(12, 2, N).round(),
    "salaries": lambda rng: rng.normal(50_000 + 4000 * TRUTH, 5000).round(),
    "class years": lambda rng: 2005 + TRUTH,
    "ratings": lambda rng: np.clip(rng.normal(0.5 + 0.8 * TRUTH, 0.8).round(), 1, 5),
    "signs": lambda rng: rng.integers(-1, 2, N),
    "temperatures": lambda rng: rng.integers(-9, 30, N),
    "flags": lambda rng: TRUTH % 2,
    "categories": lambda rng: np.array(list("abcdef"))[TRUTH],
    "tag counts": lambda rng: [{f"t{c}": 2, f"u{rng.integers(9)}": 1} for c in TRUTH],
}


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_a_doubtful_reading_is_reported_with_advice_that_ends_the_doubt(lib, kind):
    draw, advice = DOUBTFUL[kind]
    message = said(lib, values := draw(np.random.default_rng(0)))[1]
    assert advice in message
    for call in re.findall(r"nx_nac\.\w+\(.*?\)", message):
        assert not said(lib, values, attr=eval(call))[1]


@pytest.mark.parametrize("kind", CLEAN)
def test_a_clean_attribute_draws_no_warning(lib, kind):
    for seed in range(8):
        assert not said(lib, CLEAN[kind](np.random.default_rng(seed)))[1]


@pytest.mark.parametrize(("name", "advice"), [("zipCode", "Category"), ("user_id", "as an id")])
def test_a_name_can_give_it_away(lib, name, advice):
    values = np.arange(N) ** 3 if name == "user_id" else np.arange(N) % 7
    assert advice in said(lib, values, name)[1]


def test_signed_measurements_are_a_vector_in_the_order_of_their_keys(lib):
    values = [{"y": i, "x": -i} if i % 2 else {"x": -i, "y": i} for i in range(N)]
    result, message = said(lib, values)
    assert (result.attributes, message) == ({"a": "Vector with 2 columns"}, "")
    assert np.array_equal(result._snapshot.covariates, np.outer(range(N), [-1, 1]))


def test_a_code_for_unknown_that_is_a_date_can_be_declared(lib):
    values = gaps(pd.date_range("2020", periods=N).tolist(), pd.Timestamp("1970-01-01"))
    call = re.search(r"nx_nac\.\w+\(.*?\)", said(lib, values)[1])[0]
    assert "from 2020-01-02" in said(lib, values, attr=eval(call))[0].attributes["a"]
