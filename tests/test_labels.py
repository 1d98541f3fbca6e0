"""Wherever both sides have labels they decide, and a missing value is never a label or a number."""

import pickle
import unicodedata

import numpy as np
import pandas
import polars
import pyarrow
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from frailcop.credit import Portfolio, loss_std, read_portfolio, simulate_losses
from support import EXAMPLE_LOANS, approx, books, statistics

G = fc.GaussianCopula
SECTORS = ["tech", "banks", "autos"]
BETWEEN = np.array([[0.4, 0.1, 0.2], [0.1, 0.4, 0.3], [0.2, 0.3, 0.4]])


def correlations(copula):
    return np.sin(np.pi / 2 * copula.kendall_tau())


@pytest.mark.parametrize(
    "between",
    [
        BETWEEN,
        polars.DataFrame(BETWEEN, SECTORS),
        polars.DataFrame(BETWEEN[::-1, ::-1], SECTORS[::-1]),
        pandas.DataFrame(BETWEEN, SECTORS, SECTORS).loc[SECTORS[::-1], sorted(SECTORS)],
    ],
)
def test_a_matrix_of_sectors_follows_its_labels_or_those_of_within(between):
    copula = G.from_sectors(SECTORS, dict.fromkeys(SECTORS, 0.4), between)
    assert_allclose(correlations(copula), BETWEEN + 0.6 * np.eye(3))


def test_a_correlation_frame_is_aligned_with_the_portfolio():
    frame = pandas.DataFrame([[1, 0, 0], [0, 1, 0.9], [0, 0.9, 1]], list("cba"), list("cba"))
    pool = Portfolio.from_pd([0.05] * 3, 1, [10, 10, 1], names=list("abc"))
    assert G(frame).names == tuple("cba")
    assert simulate_losses(pool, G(frame), 1, 100_000, 1).value_at_risk(0.98) == approx(20 / 21)


def test_factors_are_aligned():
    loadings = pandas.DataFrame([[0.5, 0.1, 0], [0, 0.6, 0.2], [0.3, 0, 0.4]], list("abc"), SECTORS)
    factors = pandas.DataFrame(BETWEEN + 0.6 * np.eye(3), SECTORS, SECTORS).iloc[::-1, ::-1]
    copula, expected = G.from_factors(loadings, factors), (loadings @ factors @ loadings.T).values
    assert_allclose(correlations(copula), np.where(np.eye(3), 1, expected))
    assert copula.names == tuple("abc")


@given(st.permutations(range(4)), st.permutations(range(4)))
def test_series_are_aligned(first, second):
    frame = pandas.DataFrame(
        {"pd": [0.1, 0.2, 0.3, 0.4], "ead": [1, 2, 3, 4], "sector": list("xxyz")}, list("abcd")
    )
    pool = Portfolio.from_pd(
        frame.pd, 0.5, frame.ead.iloc[first], sectors=frame.sector.iloc[second]
    )
    assert (pool.names, pool.sectors) == (tuple("abcd"), tuple("xxyz"))
    assert_array_equal(pool.notional, frame.ead)


def test_labels_that_overlap_in_part_are_an_error():
    with pytest.raises(ValueError, match="overlap only in part.*'c'"):
        Portfolio.from_pd(pandas.Series(0.1, list("abc")), 0.5, pandas.Series(1, list("abd")))
    pool = Portfolio.from_pd([0.1] * 3, sectors=["tech", "banks", "farms"])
    with pytest.raises(ValueError, match="lack 'farms'"):
        loss_std(pool, G.from_sectors(SECTORS, 0.3, 0.1), 1)


BY_SECTOR = {
    "gaussian": lambda s: G.from_sectors(s, {"s0": 0.2, "s1": 0.4, "s2": 0.6}, 0.1),
    "student": lambda s: fc.StudentCopula.from_sectors(s, 0.3, 0.1, df=4),
    "shocks": lambda s: fc.FactorCopula.from_sectors(s, [b.Gamma(9), b.Stable(0.8)]),
    "nested": lambda s: fc.NestedArchimedeanCopula.from_sectors("gumbel", s, 1.5, 1.1),
    "survival": lambda s: BY_SECTOR["nested"](s).survival(),
    "mixture": lambda s: fc.MixtureCopula([BY_SECTOR[x](s) for x in ("shocks", "student")], [1, 2]),
}


@pytest.mark.parametrize("name", BY_SECTOR)
def test_a_saved_sector_model_runs_on_other_rows_in_another_order(name):
    model = BY_SECTOR[name](books.unequal_pool(9).sectors)
    later = books.unequal_pool(14)
    later = later.with_params(sectors=sorted(later.sectors, reverse=True))
    expected = loss_std(later, BY_SECTOR[name](later.sectors), 1)
    for saved in fc.from_json(model.to_json()), pickle.loads(pickle.dumps(model)):
        assert loss_std(later, saved, 1) == approx(expected, rel=1e-9)
        values = simulate_losses(later, saved, 1, 100_000, 1).values
        statistics.assert_means((values - later.expected_loss(1)) ** 2, expected**2)


@pytest.mark.slow
def test_sorting_the_example_book_leaves_its_shortfall():
    frame = pandas.read_csv(EXAMPLE_LOANS)
    saved = fc.from_json(G.from_sectors(frame.Sector, 0.3, 0.05).to_json())
    first, second = (
        simulate_losses(read_portfolio(x), saved, 1, 50_000, seed, tail=0.9997).expected_shortfall(
            0.9997
        )
        for seed, x in enumerate([frame, frame.sort_values("Sector")])
    )
    statistics.assert_estimates(first, np.hypot(first.stderr, second.stderr), second)
    statistics.assert_estimates(second, np.sqrt(2) * second.stderr, 0.0470)


@pytest.mark.parametrize("name", books.MODELS)
def test_names_last_through_files_and_derived_copulas(name):
    names = tuple("abcdef")
    copula = books.MODELS[name](list("xxyyzz")).with_names(names)
    assert copula.survival().names == names and copula.marginal(["e", "a"]).names == ("e", "a")
    if name != "custom":
        assert fc.from_json(copula.to_json()).names == names
        assert pickle.loads(pickle.dumps(copula)).names == names


def test_the_columns_of_points_are_aligned():
    copula = G(pandas.DataFrame(BETWEEN + 0.6 * np.eye(3), SECTORS, SECTORS))
    points = pandas.DataFrame(copula.rvs(5, rng=1), columns=SECTORS)
    for method in (copula.logpdf, copula.cdf):
        assert_allclose(method(points[sorted(SECTORS)]), method(points.values))


def test_a_joint_fit_aligns_its_frames():
    law = fc.JointDistribution(fc.GumbelCopula(2), [stats.gamma(3), stats.gamma(6)])
    x = pandas.DataFrame(law.rvs(300, rng=1), columns=["a", "b"])
    cut = x > [4, 9]
    x = x.clip(upper=[4, 9])
    fits = [law.fit(x, censored=flags) for flags in (cut, cut[["b", "a"]])]
    assert fits[0].params == fits[1].params
    fitted = fits[0].distribution
    assert_array_equal(fitted.logpdf(x[["b", "a"]]), fitted.logpdf(x.values))


@pytest.mark.parametrize("missing", [None, np.nan, pandas.NA, "#N/A", "NA", "NULL", " "])
def test_a_missing_value_is_no_sector_and_no_borrower(missing):
    labels = pandas.Series(["x", missing, missing], dtype=object)
    with pytest.raises(ValueError, match=r"sectors\[1\].*missing"):
        Portfolio.from_pd([0.1] * 3, sectors=labels)
    with pytest.raises(ValueError, match=r"sectors\[1\].*missing"):
        G.from_sectors(labels, 0.3, 0.1)
    columns = {"PD": [0.01] * 3, "EAD": [1, 2, 3]}
    with pytest.raises(ValueError, match="(?i)sector"):
        read_portfolio(pandas.DataFrame(columns | {"Sector": labels}))
    book = pandas.DataFrame(columns | {"Borrower": labels})
    if isinstance(missing, str) and missing.strip():
        with pytest.raises(ValueError, match="missing obligor"):
            read_portfolio(book, merge=True)
    else:
        assert len(read_portfolio(book, merge=True)) == 3


def test_a_null_is_no_number():
    chunks = [
        pyarrow.array(x, pyarrow.float64()).dictionary_encode() for x in ([0.01], [None, 0.3])
    ]
    column, masked = pyarrow.chunked_array(chunks), np.ma.array([0.01, 0.2, 0.3], mask=[0, 1, 0])
    for use in [
        lambda: Portfolio.from_pd(column),
        lambda: Portfolio.from_pd(masked),
        lambda: fc.pseudo_observations(pyarrow.table({"a": column, "b": [1, 2, 3]})),
        lambda: read_portfolio(pyarrow.table({"PD": column, "EAD": [1, 2, 3]})),
        lambda: read_portfolio({"PD": masked, "EAD": [1, 2, 3]}),
    ]:
        with pytest.raises(ValueError, match="(?i)missing|nan|empty|masked|null"):
            use()


def test_two_unicode_forms_are_one_sector(tmp_path):
    spellings = [unicodedata.normalize(form, "Énergie") for form in ("NFC", "NFD")]
    path = tmp_path / "book.csv"
    path.write_text("\n".join(["Sector,PD,EAD", *(f"{x},0.01,1" for x in spellings)]), "utf-8")
    assert set(read_portfolio(path).sectors) == {spellings[0]}
    assert G.from_sectors(spellings, 0.5, 0).kendall_tau()[0, 1] == approx(1 / 3)


def test_a_matrix_in_single_precision_is_accepted_and_a_typo_is_named():
    z = np.random.default_rng(1).normal(size=(50, 4))
    assert_allclose(G(np.corrcoef(z.T, dtype="f4")).corr, np.corrcoef(z.T), atol=1e-6)
    matrix = np.corrcoef(z.T)
    matrix[1, 3] += 0.1
    with pytest.raises(ValueError, match=r"\[1, 3\]"):
        G(matrix)
