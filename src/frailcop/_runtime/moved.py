"""The module paths of earlier releases, which programs import and pickles name."""

import importlib
import sys
from types import ModuleType

# A module that was split lists all its parts.
MODULES = {
    "_chebyshev": "_numerics.chebyshev",
    "_checks": "_core.checks",
    "_core.free_parameters": "inference.search.parameters",
    "_dask": "_runtime.dask",
    "_extras": "_runtime.extras",
    "_free": "inference.search.parameters",
    "_model": "_core.model",
    "_parameters": "_core.parameters",
    "_paths": "_runtime.paths",
    "_progress": "_runtime.progress",
    "_quadrature": "_numerics.quadrature",
    "_random": "_runtime.seeds",
    "_storage": "_core.storage",
    "_threads": "_runtime.threads",
    "copulas.conditional": "copulas.base.conditional",
    "copulas.correlation": "copulas.helpers.correlation",
    "copulas.distorted": "copulas.base.distorted",
    "copulas.extreme_value": "copulas.base.extreme_value",
    "copulas.frailty": "copulas.base.frailty",
    "copulas.monotone": "copulas.helpers.monotone",
    "copulas.shock_input": "copulas.helpers.shock_input",
    "copulas.shock_table": "copulas.helpers.shock_table",
    "cli.peers": "credit.risk.equal_variance",
    "credit.baskets": "credit.prices.baskets",
    "credit.bootstrap": "credit.prices.bootstrap",
    "credit.calibration": "credit.prices.calibration",
    "credit.chains": "credit.exact.chains",
    "credit.cir": "_numerics.cir",
    "credit.common_paths": "credit.prices.simulated_sensitivities",
    "credit.contributions": "measures.estimates measures.contributions credit.risk.replay",
    "credit.counts": "credit.risk.counts credit.exact.equal_names",
    "credit.distribution": "credit.risk.distribution",
    "credit.file_checks": "credit.io.consistency",
    "credit.file_columns": "credit.io.columns",
    "credit.file_obligors": "credit.io.obligors",
    "credit.file_rates": "credit.io.rates",
    "credit.file_units": "credit.io.units",
    "credit.grids": "credit.exact.grids",
    "credit.headers": "credit.io.headers",
    "credit.implied": "credit.prices.implied",
    "credit.legs": "credit.prices.legs",
    "credit.losses": "credit.risk.losses credit.risk.simulation measures.estimates",
    "credit.measures": "measures.sample measures.estimates measures.ranked",
    "credit.name_laws": "credit.exact.unequal_names",
    "credit.paths": "credit.risk.paths",
    "credit.pool_laws": "credit.exact.equal_names",
    "credit.price_paths": "credit.prices.monte_carlo credit.models",
    "credit.pricing": "credit.prices.pricing",
    "credit.quote_file": "credit.io.quotes",
    "credit.quotes": "credit.prices.quotes",
    "credit.reader": "credit.io.portfolios",
    "credit.sensitivities": "credit.prices.sensitivities",
    "credit.tranches": "credit.prices.tranches",
    "files.atomic": "files.write.atomic",
    "files.cells": "files.formats.text",
    "files.frames": "files.formats.frames",
    "files.grid": "files.formats.grid",
    "files.labels": "files.detect.labels",
    "files.layout": "files.detect.layout",
    "files.numbers": "files.formats.numbers",
    "files.output": "files.write.tables",
    "files.row_labels": "files.detect.row_labels",
    "files.source": "files.formats.source",
    "files.summaries": "files.detect.summaries",
    "files.table": "files.data_file",
    "files.text": "files.formats.text",
    "files.workbook": "files.formats.workbook",
    "inference.assumptions": "inference.validation.assumptions",
    "inference.candidates": "inference.validation.candidates",
    "inference.censoring": "inference.estimators.censoring",
    "inference.checks": "inference.validation.diagnostics inference.validation.comparison",
    "inference.comparison": "inference.validation.comparison",
    "inference.covariance": "inference.search.covariance",
    "inference.diagnostics": "inference.validation.diagnostics",
    "inference.distance": "inference.estimators.distance",
    "inference.estimate": "inference.search.optimum",
    "inference.latent": "inference.estimators.latent",
    "inference.latent_factors": "inference.estimators.latent_factors",
    "inference.latent_matrix": "inference.estimators.latent_matrix",
    "inference.likelihood": "inference.estimators.likelihood",
    "inference.moments": "inference.estimators.moments",
    "inference.optimum": "inference.search.optimum inference.search.optimizer",
    "inference.pair_tables": "inference.estimators.pair_tables",
    "inference.pickands": "inference.estimators.pickands",
    "inference.rank_correlation": "inference.estimators.rank_correlation",
    "inference.resampling": "inference.validation.resampling",
    "inference.selection": "inference.validation.selection",
    "inference.shock_likelihood": "inference.estimators.shock_likelihood",
    "levy.jump_laws": "levy.jump_distributions",
}
NAMES = {
    ("credit.name_laws", "NameLaw"): "LossConvolution",
    ("credit.name_laws", "name_law"): "loss_convolution",
    ("credit.pool_laws", "pool_law"): "count_distribution",
    ("levy.jump_laws", "JumpLaw"): "JumpDistribution",
    ("files.table", "Table"): "DataFile",
    ("inference.estimate", "Estimate"): "Optimum",
}


class _OldPath(ModuleType):
    """Stands at an old path, and imports the new one when it is asked for a name."""

    def __getattr__(self, name: str) -> object:
        # Tools that search all loaded modules ask for names such as `__file__`.
        if name.startswith("__") and name != "__all__":
            raise AttributeError(name)
        old = self.__name__.removeprefix("frailcop.")
        names: dict[str, object] = {}
        for path in reversed(MODULES[old].split()):
            names |= vars(importlib.import_module(f"frailcop.{path}"))
        names |= {then: names[now] for (path, then), now in NAMES.items() if path == old}
        if name == "__all__":
            return [known for known in names if not known.startswith("_")]
        if name not in names:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return names[name]


def keep_old_paths() -> None:
    for old in MODULES:
        sys.modules[f"frailcop.{old}"] = _OldPath(f"frailcop.{old}")
