"""Tables of observations: the labels of their rows and columns are no data."""

import io
import warnings

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from frailcop.files.observations import read_observations
from support import shared

X = np.random.default_rng(1).normal(0, 0.01, (60, 3)).round(5)
DAYS = pandas.bdate_range("2023-12-20", periods=60, name="When")
FRAME = pandas.DataFrame(X, DAYS, list("ABC"))


def read(content, **options):
    """The names, the data, and all that was said."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        table = io.StringIO(content) if isinstance(content, str) else content
        names, data, _ = read_observations(table, **options)
    return names, data, " ".join(str(x.message) for x in said)


def labelled(values):
    return FRAME.set_axis(pandas.Index(values, name="k")).to_csv()


@pytest.mark.parametrize(
    "content",
    [
        FRAME,
        *map(
            labelled,
            [
                range(60),
                range(1060, 1000, -1),
                np.random.default_rng(1).permutation(60) + 1,
                np.delete(np.arange(64), [3, 9, 10, 40]),
                DAYS.strftime("%Y%m%d"),
                np.repeat(DAYS[:30].strftime("%Y%m%d"), 2),
                (DAYS - pandas.Timestamp("1899-12-30")).days,
                DAYS.as_unit("s").astype(int),
                pandas.period_range("2001-01", periods=60, freq="M").strftime("%Y%m"),
                (2001 + np.arange(60) / 12).round(3),
            ],
        ),
        FRAME.reset_index().to_csv(),
        FRAME.reset_index(drop=True).to_csv(sep=" ", index_label=False),
        FRAME.to_csv(sep="\t", index_label=False),
        pandas.concat({"Close": FRAME}, axis=1, names=["Price", "Ticker"]).to_csv(),
        FRAME.to_csv().replace("C\n", "C\n,%,%,%\n"),
        pandas.concat([FRAME, FRAME.describe()]).to_csv(),
        pandas.concat([FRAME, FRAME.agg(["sum", "std"]).set_axis(["Kokku", "Hälve"])])
        .round(5)
        .to_csv(),
    ],
    ids=range(18),
)
def test_labels_and_statistics_are_left_out_aloud(content):
    names, data, said = read(content)
    assert names == list("ABC") and "left out" in said
    assert_array_equal(data, X)


@pytest.mark.parametrize("header", [[0, 1, 2], [7203, 6758, 9984]])
@pytest.mark.parametrize("index", [None, DAYS, range(60)], ids=["bare", "dated", "numbered"])
def test_headers_that_are_numbers(header, index):
    names, data, _ = read(pandas.DataFrame(X, index, header).to_csv(index=index is not None))
    assert names == list(map(str, header))
    assert_array_equal(data, X)


@pytest.mark.parametrize(
    "data",
    [
        X,
        X[np.argsort(X[:, 0])],
        (X.argsort(axis=0).argsort(axis=0) + 1)[np.argsort(X[:, 0])],
        (X.argsort(axis=0).argsort(axis=0) + 1)[np.argsort(X[:, 0])] / 61,
        np.random.default_rng(2).poisson(1, (60, 3)),
        np.r_[[[0, 0, 0]], X],
    ],
    ids=range(6),
)
def test_plain_data_stay_whole(data):
    file = io.StringIO()
    np.savetxt(file, data, "%.17g")
    assert_array_equal(read(file.getvalue())[1], data)
    assert_array_equal(
        read(pandas.DataFrame(data, columns=list("abc")).to_csv(index=False))[1], data
    )


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d"])
@pytest.mark.parametrize("step", [1, -1])
def test_prices_are_pointed_out_and_give_returns(form, step):
    content = (100 * np.exp(FRAME.cumsum()))[::step].to_csv(date_format=form)
    assert "--log-returns" in read(content)[2] and "--log-returns" not in read(FRAME)[2]
    assert_allclose(read(content, log_returns=True)[1], X[1:], atol=1e-14)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("danish_fire", (2167, 4)),
        ("loss_alae", (1500, 4)),
        ("uranium", (655, 7)),
        ("dow_returns", (1262, 3)),
    ],
)
def test_real_data_lose_nothing(name, shape):
    _, data, said = read(shared(f"data/{name}.csv"))
    assert data.shape == shape and "prices" not in said


def test_a_row_of_sums_without_a_label_is_kept_with_a_warning():
    _, data, said = read(pandas.DataFrame(np.r_[abs(X), [abs(X).sum(axis=0)]]).round(5))
    assert len(data) == 61 and "row 61 is kept, but it could be the total" in said


@pytest.mark.parametrize("gaps", [1, 5, 59])
@pytest.mark.parametrize("header", [True, False])
def test_a_gap_is_a_missing_value(gaps, header):
    frame = pandas.concat([FRAME] * 9).reset_index(drop=True)
    frame.iloc[: 9 * gaps, 1:] = np.nan
    with pytest.raises(ValueError, match=f"row {1 + header}, column .*missing"):
        read(frame.to_csv(index=False, header=header))


def test_negative_numbers_of_accountants():
    content = "A,B\n(1),(2)\n(0.5),2\n0.25-,(3)\n1,4-\n"
    assert read(content)[1].tolist() == [[-0.5, 2], [-0.25, -3], [1, -4]]


def test_a_name_alone_makes_no_label():
    assert read(FRAME.set_axis(["Index", "Time", "C"], axis=1))[0] == ["Index", "Time", "C"]
    waits = np.random.default_rng(1).permutation(900)[:60]
    assert read(FRAME.assign(Time=waits))[0] == [*"ABC", "Time"]
