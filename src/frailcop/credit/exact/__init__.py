"""The engines that give a portfolio's loss distribution without simulation.

`equal_names` counts defaults, and `unequal_names` adds unequal losses on a grid. `slices` chooses
between them. Nothing here is called by users: `risk` and `prices` build on it.
"""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if not TYPE_CHECKING:  # These were the names of a module at this path.
    __getattr__ = lazy.exports(
        __name__, dict.fromkeys(["ExactPool", "Slices", "are_equal", "lost_shares"], "slices")
    )[0]
