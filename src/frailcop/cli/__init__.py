"""The ``frailcop`` command."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.cli.app import main as main
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "main": "app",
        },
    )
