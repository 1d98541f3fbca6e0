import io
import runpy

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import frailcop as fc
from frailcop import bernstein as b
from registry import COPULAS
from support import ROOT, run_python


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_every_copula_draws_its_own_sample():
    ax = plt.subplots()[1]
    for copula in COPULAS.values():
        dots = copula.plot(size=20, rng=1, ax=ax).collections[-1].get_offsets()
        assert_array_equal(dots, copula.marginal([0, 1]).rvs(20, rng=1))


def test_pairs_put_each_component_on_its_axis():
    copula = COPULAS["marshall-olkin"]
    grid, u = copula.plot(size=50, rng=1), copula.rvs(50, rng=1)
    assert_array_equal(grid[2, 1].collections[0].get_offsets(), u[:, [1, 3]])
    assert not grid[0, 1].get_visible()


def test_contours_lie_on_the_normal_density():
    lines = fc.GaussianCopula(0.6).plot("density").collections[0]
    law = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]])
    for level, path in zip(lines.levels[:6], lines.get_paths(), strict=False):
        assert_allclose(law.pdf(path.vertices), level, rtol=0.02)


def test_curves_and_bins_hold_the_models_values():
    t, values = fc.GalambosCopula(1).plot("pickands").lines[1].get_data()
    assert_allclose(values, 1 - t * (1 - t))
    copula = fc.LevyFrailtyCopula(b.ExponentialJumps(1), 10)
    t, path = copula.plot("paths", size=1, rng=2).lines[0].get_data()
    assert_array_equal(path, copula.frailty_paths(t, rng=2)[0])
    losses = fc.credit.simulate_losses(fc.credit.Portfolio([0.05] * 10), copula, 5, 9999, rng=1)
    shares = losses.plot().patches[0].get_data().values
    assert_allclose(shares[:11], np.bincount(np.rint(losses.values / 0.06).astype(int)) / 9999)


@pytest.mark.parametrize(
    ("kind", "error", "message"),
    [
        ("bars", ValueError, "kind"),
        ("density", NotImplementedError, "no density"),
        ("pickands", ValueError, "extreme-value"),
        ("paths", ValueError, "frailty"),
    ],
)
def test_what_cannot_be_drawn_leaves_no_figure(kind, error, message):
    with pytest.raises(error, match=message):
        fc.DirichletCopula(1, 3).plot(kind)
    assert not plt.get_fignums()


def test_pictures_of_losses_honour_the_weights():
    copula, pool = fc.GaussianCopula(0.3, 50), fc.credit.Portfolio.from_pd([0.02] * 50, lgd=1)
    losses = fc.credit.simulate_losses(pool, copula, 1, 100_000, 1, tail=0.999)
    pmf = fc.credit.default_count_pmf(copula, 0.02)
    np.testing.assert_allclose(losses.plot().patches[0].get_data().values[:20], pmf[:20], rtol=0.2)
    percent, beyond = fc.plotting.tails({"$1 or $2": losses}).lines[0].get_data()
    at_least, counts = np.cumsum(pmf[::-1])[::-1], np.rint(percent / 2).astype(int)
    assert (beyond < 1.1 * at_least[counts]).all() and (beyond > 0.9 * at_least[counts + 1]).all()


@pytest.mark.slow
def test_the_gallery_renders():
    figure = runpy.run_path(str(ROOT / "examples" / "gallery.py"))["gallery"]()
    figure.savefig(io.BytesIO(), dpi=20)
    assert all(ax.has_data() for ax in figure.axes)


@pytest.mark.slow
def test_extras_are_imported_late_and_named_when_missing():
    code = """
import sys, frailcop as fc
assert not {"matplotlib", "dask", "tqdm", "openpyxl"} & set(sys.modules)
sys.modules["matplotlib"] = sys.modules["dask"] = None
for call in (fc.GumbelCopula(2).plot, lambda: fc.GumbelCopula(2).rvs_dask(9)):
    try: call()
    except ImportError as error: print(error)
"""
    first, second = run_python(code).splitlines()
    assert "frailcop[plot]" in first and "frailcop[dask]" in second


def test_calibrations_stand_beside_their_quotes():
    pool, quotes = fc.credit.Portfolio([0.02, 0.03, 0.05]), [(0, 0.2, 0.05, 0.1)]
    fit = fc.credit.calibrate(pool, fc.GaussianCopula(0.3, 3), quotes)
    market, model = fc.plotting.calibrations({"Gaussian": fit}).lines
    np.testing.assert_allclose(market.get_ydata(), model.get_ydata(), rtol=1e-6)
    with pytest.raises(ValueError, match="one or more"):
        fc.plotting.calibrations({})


@pytest.mark.parametrize("kind", ["scatter", "pairs", "density", "pickands"])
def test_data_are_shown_alone_and_beside_a_fit(kind):
    u = fc.GumbelCopula(2).rvs(200, rng=1)
    data = {"$a$": np.log(u[:, 0]), "b": u[:, 1]}
    alone = np.ravel(getattr(fc.plotting, kind)(data))[0]
    beside = np.ravel(fc.GumbelCopula(1).fit(fc.pseudo_observations(data)).plot(kind))[0]
    for ax in (alone, beside):
        if kind == "pickands":
            assert ax.lines[-1].get_ydata()[200] == fc.inference.estimate_pickands(u, 0.5)
            continue
        dots = ax.collections[0 if kind == "density" else -1].get_offsets()
        assert (dots.argsort(axis=0) == u.argsort(axis=0)).all()
        assert ax.get_xlabel().startswith(r"\$a\$")
