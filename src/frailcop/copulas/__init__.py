"""The copula families, one file each, on the contract in `base`. Import them from ``frailcop``."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if not TYPE_CHECKING:
    __getattr__ = lazy.exports(__name__, {})[0]
