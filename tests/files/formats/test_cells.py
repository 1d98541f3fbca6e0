"""The loops over bytes, against Python's own."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from frailcop.files.formats import text
from frailcop.files.formats.numbers import JOINT, Numerals


@given(st.text('ab é,,""\n\n', max_size=40))
def test_cells_are_those_of_the_csv_module(content):
    *rows, last = csv.reader(io.StringIO(f"{content}\nEND"), skipinitialspace=True)
    if last != ["END"]:
        with pytest.raises(ValueError, match="a quote is left open"):
            text._grid("x", content.encode(), ",")
        return
    rows = [[" ".join(cell.split()) for cell in row] for row in rows if row]
    grid = text._grid("x", content.encode(), ",")
    assert [row[:n] for row, n in zip(grid.rows(0, 99), grid.widths, strict=True)] == rows


@pytest.mark.slow
@given(
    st.lists(
        st.floats(allow_nan=False, allow_infinity=False).map(repr)
        | st.from_regex(r"[-+]?[0-9]{0,18}\.?[0-9]{1,18}([eE][-+]?[0-9]{1,2})?", fullmatch=True),
        min_size=1,
    )
)
def test_plain_numbers_have_the_bits_of_float(cells):
    assert_array_equal(Numerals(JOINT.join(cells)).under("."), list(map(float, cells)))


@pytest.mark.parametrize(
    ("cell", "with_point", "with_comma"),
    [
        ("1,234", 1234, 1.234),
        ("0,234", None, 0.234),
        ("1.234.567,5", None, 1234567.5),
        ("12,34,567.5", 1234567.5, None),
        ("−1 234,5 €", None, -1234.5),
        ("EUR 1'234.5", 1234.5, None),
        ("'1.5E-1%", 0.0015, None),
        ("(0.5)", -0.5, None),
        ("$(1,234.5)", -1234.5, None),
        ("(2,5 %)", None, -0.025),
        ("0.25-", -0.25, None),
        ("(-1)", None, None),
        ("25 bps", 0.0025, 0.0025),
        *[(x, None, None) for x in ("nan", "inf", "1e", "1_0", "-", ".", "1-2", "1.2.3", "٣")],
    ],
)
def test_numbers_as_people_write_them(cell, with_point, with_comma):
    numerals = Numerals(JOINT.join(["7", cell, ""]))
    for mark, value in zip(".,", (with_point, with_comma), strict=True):
        assert_allclose(numerals.under(mark), np.array([7, value, None], float), rtol=1e-15)
