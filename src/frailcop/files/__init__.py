"""Reading tables as people save them, and writing files whole or not at all.

`formats` turns bytes into cells, and `detect` reports what the cells look like. `policy` decides
what follows from each finding, and `data_file` carries that out. `write` has the output.
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if not TYPE_CHECKING:
    __getattr__ = lazy.exports(__name__, {})[0]
