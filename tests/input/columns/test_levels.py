"""Categories, tags and text, and the typing of bare strings."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from nx_nac import Category, Tags, Text
from tests.input.columns.reading import encoded, inputs


@pytest.mark.parametrize(
    "spellings",
    [
        ["Red", "red ", "RED", "\ufeffred"],
        ["café", "cafe\u0301", "CAFÉ"],
        ["New York", "new\xa0york", " New  York"],
        ["O'Neil - co", "O’Neil – co", "O'Neil - co\0"],
        [3, 3.0, "3", "3.0", np.float32(3)],
        [True, "true", "TRUE", np.True_],
    ],
)
def test_spellings_of_one_level_are_one_category(spellings):
    x = encoded([*spellings, "other"], Category("a"))
    assert x.shape[1] == 2
    assert (x[:-1] == x[0]).all()


def test_codes_that_only_look_alike_stay_apart():
    assert encoded(["01", "1", "1.10", "1.1", "NA", 2**60, 2**60 + 1], Category("a")).shape[1] == 7


def test_a_code_for_unknown_gives_a_zero_row():
    x = encoded([1, 2, 0, 0.0, "0", None], Category("a", missing=0))
    assert x.tolist() == [[1, 0], [0, 1]] + [[0, 0]] * 4


@pytest.mark.parametrize(
    "form",
    [
        set,
        list,
        np.array,
        lambda tags: dict.fromkeys(tags, 1),
        lambda tags: str(dict.fromkeys(tags, 1)),
        lambda tags: str(np.array(tags)),
        str,
        json.dumps,
        lambda tags: str([*np.array(tags), None]),
        lambda tags: str(Counter(tags)),
        lambda tags: json.dumps(dict.fromkeys(tags, 1)).replace(": 1", ": 1e0"),
        lambda tags: pd.Series(tags).value_counts(),
        ", ".join,
        "|".join,
    ],
)
def test_every_form_of_tags_gives_the_same_counts(form):
    rows = [["folk", "r'n'b"], ["Folk"], ["é", "r'n'b"], ["folk", "é"]]
    expected = [[1, 1, 0], [1, 0, 0], [0, 1, 1], [1, 0, 1]]
    assert encoded([form(row) for row in rows], Tags("a")).tolist() == expected
    assert encoded([form(row) for row in rows]).tolist() == expected


def test_tags_are_counted_and_an_empty_set_is_not_missing():
    found = inputs([{"a": 2.5}, "a b a", set(), None], Tags("a", sep=" "))
    assert found.covariates.toarray().tolist() == [[2.5, 0], [2, 1], [0, 0], [0, 0]]
    assert found.attributes[0].missing.tolist() == [False, False, False, True]


@pytest.mark.parametrize("bad", [{"a": -1}, {"a": "x"}, {"a": np.inf}, [["a"]], [np.inf]])
def test_bad_tags_name_their_node(bad):
    with pytest.raises(ValueError, match="node 1"):
        inputs([{"a"}, bad], Tags("a"))


def test_text_is_tf_idf():
    x = encoded(["The cat, the CAT", "the dog", None], Text("a"))
    cat = np.array([np.log(3), 0, np.log(1.5)])
    np.testing.assert_allclose(x[0], cat / np.linalg.norm(cat))
    assert not x[2].any()


def test_text_in_other_scripts_is_split_into_words():
    names = inputs(["हिन्दी भाषा", "网络"], Text("a")).attributes[0].state["names"]
    assert set(names) == {"हिन्दी", "भाषा", "网", "络"}


@pytest.mark.parametrize(
    ("values", "kind", "doubt"),
    [
        (["a", "b"] * 10, "Category", None),
        (["Paris, France", "Lima, Peru"] * 10, "Category", None),
        (["a", "b", "a", 3] * 5, "Category", "mixes numbers and words"),
        ([f"{i % 12} kg" for i in range(60)], "Category", "mixes numbers and words"),
        ([f"user{i}" for i in range(19)] + ["user0"], "Category", "19 categories"),
        (["a,b", "b,c", "a"] * 7, "Tags", "sep=','"),
        ([f"this is the story of node {i}" for i in range(20)], "Text", "Text('a')"),
        (list(range(20)), "Number", "as an id does"),
        (["250,101,103", "100,200,255"] * 10, "Number", "may be vectors"),
        (["02139", "10001"] * 10, "Number", "leading zeros"),
    ],
)
def test_a_guess_that_could_mislead_is_a_warning(values, kind, doubt):
    found = inputs(values)
    assert type(found.attributes[0].column).__name__ == kind
    assert [doubt in notice.text for notice in found.notices] == ([True] if doubt else [])


def test_a_category_for_every_node_is_refused():
    with pytest.raises(ValueError, match=r"differs on every node.*Text\('a'\)"):
        inputs([f"user{i}" for i in range(20)])


@pytest.mark.parametrize(
    ("make", "error"),
    [
        (lambda: Category(3), TypeError),
        (lambda: Category("a", weight=-1), ValueError),
        (lambda: Tags("a", sep=""), ValueError),
    ],
)
def test_a_bad_column_object_is_refused_at_once(make, error):
    with pytest.raises(error, match=r"name|weight|sep"):
        make()
