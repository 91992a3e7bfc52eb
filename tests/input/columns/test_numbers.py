import datetime as dt
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac import Number
from tests.graphs import EDGES, TRUTH, caught, same
from tests.input.columns.reading import encoded, inputs

NAN = np.nan


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([" 3.5", "1e3", "-.5", "+2", 7], [3.5, 1000, -0.5, 2, 7]),
        (["3,5", "1,250", "4"], [3.5, 1.25, 4]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1,234.5", "2,000", "1,000,000"], [1234.5, 2000, 1e6]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1.234", "2.500"], [1.234, 2.5]),
        (["1\xa0234,5", "−2", "１２"], [1234.5, -2, 12]),
        (["$1,200.50", "-$3", "4"], [1200.5, -3, 4]),
        (["5%", "12.5 %"], [5, 12.5]),
        (["true", "FALSE", True], [1, 0, 1]),
        (["1", "NA", "N/A", "null", "", " ", "2"], [1, NAN, NAN, NAN, NAN, NAN, 2]),
        ([1, None, NAN, pd.NA, pd.NaT, np.ma.masked, 2], [1, NAN, NAN, NAN, NAN, NAN, 2]),
        (
            [Decimal("1.5"), Fraction(1, 2), np.int8(3), np.True_, np.array(2.0)],
            [1.5, 0.5, 3, 1, 2],
        ),
        (
            [dt.date(1970, 1, 2), pd.Timestamp("1970-01-03"), np.datetime64("1970")],
            [86400, 172800, 0],
        ),
        (["1970-01-02", "1970-01-01T01:00:00+01:00", "1970/01/01 0:01"], [86400, 0, 60]),
        (["2 Jan 1970", "January 3, 1970", "Feb 1970"], [86400, 172800, 31 * 86400]),
        (["13/01/1970", "02/01/1970"], [12 * 86400, 86400]),
        (["01/13/1970", "01/02/1970"], [12 * 86400, 86400]),
        (list(np.arange(20).astype("timedelta64[m]")), 60 * np.arange(20)),
        ([dt.timedelta(minutes=1), pd.Timedelta("2s")], [60, 2]),
    ],
)
def test_numbers_are_read_as_written(values, expected):
    found = inputs(values)
    np.testing.assert_array_equal(found.attributes[0].numbers, expected)
    assert not found.notices


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["1,234", "2,500"], "two ways"),
        (["3,5", "3.5", "4.5"], "two ways"),
        (["01/02/2020", "03/04/2020"], "two ways"),
        (["1", "2", "many"], r"node 2 is 'many'.*Category\('a'\)"),
        ([1, 2, "?"], r"missing='\?'"),
        (["$1", "€2"], "another unit"),
        (["5%", "0.07"], "another unit"),
        ([1, np.inf], "node 1.*infinite"),
        (["1", "-inf"], "node 1.*infinite"),
        ([1, 10**400], "node 1.*infinite"),
        ([dt.date(2020, 1, 1), 2021], "among dates"),
        (["NA", ""], "No node has"),
    ],
)
def test_doubtful_numbers_are_refused(values, words):
    with pytest.raises(ValueError, match=words):
        inputs(values)


@pytest.mark.parametrize("code", [-99, -99.0, "-99", [0, -99]])
def test_a_code_for_unknown_matches_however_it_is_stored(code):
    assert not encoded([1, 2, -99, -99.0, "-99"], Number("a", missing=code))[2:].any()


@pytest.mark.parametrize(("unit", "offset"), [(1e-300, 0), (1e307, 0), (1, 1e6)])
def test_unit_and_offset_do_not_matter(unit, offset):
    values = np.linspace(-10, 10, 50)
    np.testing.assert_allclose(
        encoded(list(values * unit + offset)), encoded(list(values)), atol=1e-9
    )


@pytest.mark.parametrize("edges", [[], EDGES])
@pytest.mark.parametrize("outlier", [2, 1e12])
def test_one_column_separates_low_middle_and_high(lib, edges, outlier):
    values = TRUTH + np.random.default_rng(0).normal(0, 0.05, 60)
    values[-1] = outlier
    with caught():
        assert same(nx_nac.fit(lib.graph(60, edges, x=values.tolist()), 3).labels)
