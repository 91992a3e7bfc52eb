"""Parsers give back what was written, or raise our error. FUZZ=100000 tries that many cases."""

import datetime as dt
import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nx_nac import Category, Number, Tags, Vector
from nx_nac._input.columns.parsing.dates import seconds
from nx_nac._input.columns.parsing.vector_text import parse_vector
from tests.input.columns.reading import encoded, inputs

FUZZ = int(os.environ.get("FUZZ", 0))
seeded = settings(max_examples=FUZZ or 60, derandomize=not FUZZ, deadline=None, database=None)


def numbers(texts):
    return inputs(texts, Number("a")).attributes[0].numbers.tolist()


def wide(text):
    return text.translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)})


@seeded
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_floats_come_back_as_printed(values):
    assert numbers([repr(value) for value in values]) == values
    assert numbers([wide(repr(value)) for value in values]) == values


@seeded
@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]),
    st.sampled_from(["{}", "${}", "{} €", " {}%"]),
)
def test_amounts_come_back_in_any_notation(cents, marks, form):
    texts = [form.format(f"{c / 100:,.2f}".translate(str.maketrans(",.", marks))) for c in cents]
    assert numbers(texts) == [c / 100 for c in cents]


DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y", "%d-%b-%y"]
DAYS += ["%B %d, %Y", "%a, %d %b %Y", "%Y/%m/%d", "%Y年%m月%d日", "%d%b%Y"]
TIMES = [" %H:%M:%S", "T%H:%M:%SZ", " %I:%M:%S %p", ", %H:%M:%S GMT", " %H:%M:%S.000+00:00"]


@seeded
@given(
    st.lists(
        st.datetimes(dt.datetime(1945, 1, 1), dt.datetime(2029, 1, 1)), min_size=1, max_size=5
    ),
    st.sampled_from(DAYS),
    st.sampled_from(["", *TIMES]),
)
def test_dates_come_back_unless_they_are_ambiguous(moments, day, time):
    moments = [m.replace(microsecond=0) if time else m.date() for m in moments]
    texts = [m.strftime(day + time) for m in moments]
    can_swap = day[:5] in ("%d/%m", "%m/%d") and all(m.day <= 12 for m in moments)
    if can_swap and any(m.day != m.month for m in moments):
        with pytest.raises(ValueError, match="two ways"):
            numbers(texts)
    else:
        assert numbers(texts) == pytest.approx(list(map(seconds, moments)), rel=1e-12)


@seeded
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=6),
    st.sampled_from([" ", ",", ", ", ";", " | "]),
    st.sampled_from(["{}", "[{}]", "({})", "[[{}]]", "array([{}])"]),
)
def test_vectors_come_back(values, sep, form):
    assert parse_vector(form.format(sep.join(map(repr, values)))) == values


PIECES = [
    *"0123456789 .,:;/-+'\"[](){}|$%eTZ\\²٣１",
    "12",
    "2020",
    "mar",
    "pm",
    "nan",
    "np.f(",
    "q",
    "-W",
]


@seeded
@given(
    st.lists(
        st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([str, Number, Vector, Tags, Category]),
)
def test_any_text_is_read_or_refused_in_our_words(texts, column):
    try:
        outcome = np.isfinite(encoded(texts, column("a"))).all()
    except ValueError as error:
        outcome = re.match(r"(No node has a value for (the attribute )?)?'a'", str(error))
    assert outcome


@pytest.mark.parametrize(
    "piece", [" ", "1", "1,", "1 ", "'", "[", "np.a(", ", dtype=", "$ ", "1:", "\\'"]
)
@pytest.mark.parametrize("form", ["1{}x", "['a',{}]", "array({}"])
def test_a_long_text_is_read_or_refused(piece, form):
    """A parser that is quadratic in the text would take hours here."""
    text = form.format(piece * 200_000)
    for attr in ("a", Number("a"), Tags("a")):
        try:
            outcome = len(encoded([text, "2"], attr)) == 2
        except ValueError as error:
            outcome = str(error).startswith("'a'") and len(str(error)) < 800
        assert outcome


@pytest.mark.parametrize(
    ("texts", "summary"),
    [
        (["9:30", "17:05", "8:00"], "Number from 08:00 to 17:05"),
        (["9am", "5:30 P.M.", "12:10 am"], "Number from 00:10 to 17:30"),
        (["2021-01", "2021-11"], "Number from 2021-01-01 to 2021-11-01"),
        (["03/2021", "11/2020"], "Number from 2020-11-01 to 2021-03-01"),
        (["2021-Q1", "Q4 2021"], "Number from 2021-01-01 to 2021-10-01"),
        (["01/19/15", "02/03/99"], "Number from 1999-02-03 to 2015-01-19"),
        (["3rd March 2021", "Sept. 21st, 2021"], "Number from 2021-03-03 to 2021-09-21"),
        (
            ["2021-03-04 10:00", "2021-03-04 11:30"],
            "Number from 2021-03-04 10:00:00 to 2021-03-04 11:30:00",
        ),
        (["51.5012", "51.5034", "51.5071"], "Number from 51.5012 to 51.5071"),
        (["Ｒｅｄ", "red", "ｶﾞ", "ガ", "m²", "m2"], "Category with 4 levels"),
        (["2010-11", "2011-12", "2012-13"], "Category with 3 levels"),
        (["1.2.10", "1.3.11"], "Category with 2 levels"),
    ],
)
def test_everyday_text_is_typed(texts, summary):
    assert inputs(texts).attributes[0].summary() == summary


@pytest.mark.parametrize(
    "texts", [["01/02/15", "03/04/15"], ["13/01/29", "13/01/31"], ["59:10", "1:02:03"]]
)
def test_what_can_be_read_in_two_ways_is_refused(texts):
    with pytest.raises(ValueError, match="two ways"):
        inputs(texts)
