"""Steps that bring a stored Result from each format to the next. They see plain data alone."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

Stored: TypeAlias = dict[str, Any]

_NOTATIONS_1 = {
    "with a decimal point": "point",
    "with a decimal comma": "comma",
    "as day/month/year": "dmy",
    "as month/day/year": "mdy",
}


def _from_1(old: Stored) -> Stored:
    inputs, solution = old["inputs"], old["solution"]
    labels = solution["labels"].copy()
    if solution["unknown"] is not None:
        labels[solution["unknown"]] = -1
    of_solution = "method", "embedding", "spectrum", "alpha", "beta", "probabilities"
    return {
        **{key: inputs[key] for key in ("nodes", "adjacency", "covariates", "weight", "missing")},
        **{key: solution[key] for key in (*of_solution, "settings", "scores")},
        "format": 2,
        "vertex_names": None if inputs["ids"] is inputs["nodes"] else inputs["ids"],
        "nodes_are_positions": inputs["by_index"],
        "attributes": [_attribute_from_1(attribute) for attribute in inputs["attributes"]],
        "attributes_read": inputs["protected"],
        "k": old["k"],
        "labels": labels,
        "confidence": None,
        "own_share": None,
    }


def _attribute_from_1(old: Stored) -> Stored:
    (type_name, fields), encoder = old["column"], dict(old["learned"])
    # The name may be that of a user's subclass, so the kind is told by what was stored.
    kinds = {"knots": "number", "idf": "text", "sep": "tags"}
    kind = next((kinds[key] for key in kinds if key in encoder), None)
    kind = kind or ("vector" if "names" in fields else "category")
    if kind == "number":
        encoder["notation"] = _NOTATIONS_1.get(encoder["notation"])
    options = ["weight", "missing", *{"tags": ["sep"], "vector": ["names"]}.get(kind, [])]
    return {
        **{key: old[key] for key in ("on_graph", "factor", "numbers")},
        "name": fields["name"],
        "kind": kind,
        "type_name": type_name,
        "options": {key: fields[key] for key in options},
        "encoder": encoder,
        "is_missing": old["missing"],
    }


def _from_2(old: Stored) -> Stored:
    added: Stored = {
        "skipped": {},
        "known": None,
        "display_names": None,
        "names": {},
        "method_options": {},
    }
    return {**old, **added, "format": 3}


def _from_3(old: Stored) -> Stored:
    moved = "k", "labels", "names", "probabilities", "settings", "scores", "confidence", "own_share"
    level = {key: old[key] for key in moved} | {"fallback": 0, "parents": None, "parts": None}
    if old["probabilities"] is not None:
        chances = sparse.csr_array(old["probabilities"])
        level["probabilities"] = (chances.data, chances.indices, chances.indptr), chances.shape
    shared = {key: value for key, value in old.items() if key not in moved}
    added = {"shown_by": (), "classes": None, "strangers": None}
    return {**shared, **added, "levels": [level], "level": 0, "format": 4}


def _from_4(old: Stored) -> Stored:
    # Nothing says which of the stored names the user chose, so all count as the user's.
    levels = [
        {**level, "chosen_names": sorted(level["names"].values()), "lineage": None}
        for level in old["levels"]
    ]
    for i, level in enumerate(levels):  # only a k that was chosen has scores
        level["is_first"] = i == old["level"] and old["method"] == "auto" and bool(level["scores"])
    return {**old, "levels": levels, "format": 5}


def _from_5(old: Stored) -> Stored:
    settings = old["levels"][old["level"]]["settings"]
    turnover = settings.get("turnover") if settings.get("start") == "previous" else None
    steered = _steered_level_in_5(old)
    levels = [{**level, "is_steered": i == steered} for i, level in enumerate(old["levels"])]
    for level in levels:
        if (lineage := level["lineage"]) is not None:
            unknown = np.full(len(lineage["earlier_ids"]), np.nan)
            level["lineage"] = {**lineage, "earlier_weights": unknown, "earlier_names": {}}
    route = settings.get("route", "modularity")
    added: Stored = {
        "types": None,
        "negative": None,
        "from_table": False,
        "mean_weight": 1.0,
        "warnings": (),
        "described_by": None,
        "attributes": [{**attribute, "texts": None} for attribute in old["attributes"]],
    }
    return {**old, **added, "levels": levels, "route": route, "turnover": turnover, "format": 6}


def _steered_level_in_5(old: Stored) -> int | None:
    """Find the level that known classes or a cap were met on, which was not recorded."""
    known, cap = old["known"], old["method_options"].get("max_size")
    if known is None and cap is None:
        return None
    for i, level in enumerate(old["levels"]):
        labels = level["labels"]
        if known is None:
            is_steered = level["is_first"]
        else:
            pairs = np.unique(np.column_stack([labels, known])[known >= 0], axis=0)
            is_steered = len(pairs) == len(set(pairs[:, 0])) == len(set(pairs[:, 1]))
            is_steered &= bool(set(labels[known >= 0].tolist()) <= set(level["names"]))
        if is_steered:
            return i
    return int(old["level"])


MIGRATIONS: dict[int, Callable[[Stored], Stored]] = {
    1: _from_1,
    2: _from_2,
    3: _from_3,
    4: _from_4,
    5: _from_5,
}
