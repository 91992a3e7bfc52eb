import re

import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac.table import Table
from tests.graphs import Igraph
from tests.result.nested import with_levels


def table(count):
    return Table("row", {i: {"size": 3 * i, "name": f"n{i}"} for i in range(count)})


def html_rows(page):
    return [re.findall(r"<t[hd] .*?>(.*?)</t[hd]>", row) for row in page.split("<tr>")[1:]]


@pytest.mark.parametrize("count", [1, 60, 61, 2000])
def test_a_table_is_cut_where_pandas_cuts_it(count):
    frame = table(count).to_pandas()
    with pd.option_context("display.max_rows", 60, "display.min_rows", 10):
        theirs = [line.split() for line in repr(frame).splitlines()[2:]]
    theirs = [["..."] * 3 if "..." in row else row for row in theirs]
    ours = [line.replace(",", "").split() for line in repr(table(count)).splitlines()[1:]]
    assert ours == theirs
    page = table(count)._repr_html_()
    assert html_rows(page)[1:] == [row for row in theirs if len(row) == 3]
    assert (f"{count:,} rows x 2 columns" in page) == (count > 60)
    assert frame["size"].tolist() == list(range(0, 3 * count, 3))


def test_a_table_with_no_rows_prints():
    assert repr(table(0)) == "row\n\n[0 rows x 0 columns]"
    assert html_rows(table(0)._repr_html_()) == [["row"]]
    assert table(0).to_pandas().empty


def test_a_wide_column_takes_its_own_line_unless_it_is_the_last():
    wide = "w" * 50
    assert repr(Table("i", {0: {"a": 1, "b": wide}})).splitlines()[1:] == [f"0  1  {wide}"]
    lines = repr(Table("i", {i: {"b": wide, "a": 1} for i in range(100)})).splitlines()
    assert lines[1:3] == ["0      1", f"    b: {wide}"]
    assert lines[11:13] == ["...  ...", "95     1"]


def test_compare_prints_a_few_of_many_sizes_and_holds_them_all():
    g = Igraph.graph(4000, [[i, i + 1] for i in range(0, 4000, 2)])
    found = nx_nac.compare(g, 2, methods=[], others={"pairs": {i: i // 2 for i in range(4000)}})
    assert found["pairs"]["sizes"] == [2] * 2000
    for text in (repr(found), found._repr_html_()):
        assert "2, 2, 2, 2, 2, ... (2,000 in all)" in text
        assert len(text) < 1000


def test_a_long_list_of_words_is_printed_whole():
    words = [f"w{i}" for i in range(30)]
    assert ", ".join(words) in repr(Table("i", {0: {"traits": words}}))


def test_a_very_long_item_is_printed_in_part():
    assert repr(Table("i", {0: {"members": ["w" * 999, "x"]}})).endswith(f" {'w' * 99}…, x")


def test_the_summary_has_a_row_for_each_level():
    g, fine = Igraph.graph(12, []), np.repeat(range(5), [6, 1, 3, 1, 1])
    page = with_levels(g, [1 * (fine > 1), fine], 1)._repr_html_()
    assert html_rows(page)[:3] == [
        ["level", "k", "least size", "median size", "largest size", ""],
        ["0", "2", "5", "6", "7", ""],
        ["1", "5", "1", "1", "6", "shown here"],
    ]
    assert "result.levels[i]" in page
    assert "levels" not in with_levels(g, [fine], 0)._repr_html_()
