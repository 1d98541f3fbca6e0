"""Reading tables as people save them, and writing files whole or not at all."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if not TYPE_CHECKING:
    __getattr__ = lazy.exports(__name__, {})[0]
