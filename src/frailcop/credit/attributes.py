"""Further labels of a portfolio's names, such as their countries, and groups of names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from frailcop._core import checks, labels

MISSING = "(missing)"  # the group of the names that lack a label
Loader = Callable[[], Sequence[str]]


class Attributes(Mapping[str, tuple[str, ...]]):
    """A label for each name under each key. An empty one is missing.

    A file may have a hundred such columns, so each is unpacked when it is first used.
    """

    def __init__(self, loaders: Mapping[str, Loader], count: int) -> None:
        self.count = count  # of the names
        self._loaders, self._loaded = dict(loaders), dict[str, tuple[str, ...]]()

    def __getitem__(self, key: str) -> tuple[str, ...]:
        if key not in self._loaded:
            cells = self._loaders[key]()
            known = {x: "" if labels.is_placeholder(x) else x for x in set(cells)}
            self._loaded[key] = tuple(map(known.__getitem__, cells))
        return self._loaded[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._loaders)

    def __len__(self) -> int:
        return len(self._loaders)

    def __repr__(self) -> str:
        return f"<Attributes: {', '.join(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def checked_attributes(columns: Mapping[Any, Any], count: int) -> Attributes:
    def loader(key: Any, given: Any) -> Loader:
        if checks.length(given) != count:
            raise ValueError(f"{key} must hold {count} labels, got {checks.brief(given)}")
        texts = labels.labels_with_gaps(str(key), given)
        return lambda: texts

    return Attributes({labels.normalized(str(k)): loader(k, x) for k, x in columns.items()}, count)
