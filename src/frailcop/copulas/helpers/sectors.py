"""The sector labels that the families of sector models take and keep."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from frailcop._core import checks, labels
from frailcop._core.labels import CheckedLabels, UnfitLabels


def _require_sectors(sectors: Any) -> None:
    if sectors is None:
        raise ValueError("sectors is None; a portfolio file needs a Sector column for them")
    if checks.length(sectors) is None and not isinstance(sectors, str):
        raise ValueError(f"sectors must hold one label for each component, got {sectors!r}")


def read_sectors(sectors: Any) -> CheckedLabels:
    """One label for each component. A string gives one letter to each."""
    _require_sectors(sectors)
    return labels.group_labels("sectors", list(sectors) if isinstance(sectors, str) else sectors)


def sector_paths(sectors: Any) -> list[tuple[str, ...]]:
    """For each component, its labels from the top of a tree of sectors down."""
    _require_sectors(sectors)
    nested = (tuple, list, np.ndarray)
    if not any(issubclass(kind, nested) for kind in set(map(type, sectors))):
        return [(label,) for label in read_sectors(sectors)]
    return [
        tuple(labels.group_labels(f"sectors[{k}]", path if isinstance(path, nested) else [path]))
        for k, path in enumerate(sectors)
    ]


def check_sectors(sectors: Any, roles: NDArray[Any]) -> CheckedLabels | None:
    """The labels, if the components of each sector have the same entry or row of ``roles``."""
    if sectors is None:
        return None
    texts = read_sectors(sectors)
    if len(texts) != len(roles):
        raise UnfitLabels.of("sectors", f"sectors must hold {len(roles)} labels, got {len(texts)}")
    numbers = labels.numbered(texts)[1]
    firsts = np.unique(numbers, return_index=True)[1]
    differs = (roles != roles[firsts[numbers]]).reshape(len(roles), -1).any(axis=1)
    if differs.any():
        raise UnfitLabels.of(
            "sectors",
            f"the components of the sector {texts[differs.argmax()]!r} are not alike in this model",
        )
    return texts
