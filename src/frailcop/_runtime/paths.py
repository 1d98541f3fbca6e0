"""Where the C library lies in the installed package."""

from __future__ import annotations

from pathlib import Path


def get_include() -> str:
    """Find the C header, for the compiler's ``-I`` option.

    Returns
    -------
    str
        The folder that holds ``frailcop.h``.
    """
    return str(Path(__file__).parents[1] / "include")


def get_library_dir() -> str:
    """Find the C library, for the linker's ``-L`` option.

    Returns
    -------
    str
        The folder that holds ``libfrailcop``, and its pkg-config file in ``pkgconfig``.
    """
    return str(Path(__file__).parents[1] / "lib")
