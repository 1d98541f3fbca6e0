"""The ``frailcop`` command."""

from frailcop.cli.app import main

__all__ = ["main"]
