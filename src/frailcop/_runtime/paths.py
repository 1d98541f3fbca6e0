"""Where the C library lies in the installed package."""

from pathlib import Path


def get_include() -> str:
    """The folder that holds ``frailcop.h``."""
    return str(Path(__file__).parents[1] / "include")


def get_library_dir() -> str:
    """The folder that holds ``libfrailcop``, and its pkg-config file in ``pkgconfig``."""
    return str(Path(__file__).parents[1] / "lib")
