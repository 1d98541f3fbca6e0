"""From what users pass as ``rng`` to the 64-bit seed of the kernels."""

from typing import TypeAlias

import numpy as np

from frailcop._core.checks import brief

Seed: TypeAlias = int | np.integer | np.random.SeedSequence | np.random.Generator | None


def seed_from(rng: Seed) -> int:
    if rng is None:
        rng = np.random.SeedSequence()
    if isinstance(rng, np.random.SeedSequence):
        return int(rng.generate_state(1, np.uint64)[0])
    if isinstance(rng, np.random.Generator):
        return int(rng.integers(2**64, dtype=np.uint64))
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool) and 0 <= rng < 2**64:
        return int(rng)
    raise ValueError(
        "rng must be None, an integer in [0, 2**64), a SeedSequence or a Generator, "
        f"got {brief(rng)}"
    )


def generator_from(rng: Seed) -> np.random.Generator:
    """A NumPy generator, for the parts that have no kernel."""
    return np.random.default_rng(seed_from(rng))
