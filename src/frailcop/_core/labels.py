"""Labels of names, sectors and columns: what counts as one, and how two lists are aligned.

Wherever both sides of a calculation have labels, `align` decides which entry belongs to which.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from frailcop._core import checks
from frailcop._core.checks import Indices

_ERROR_VALUE = r"#(n/?[avbd]|name\?|n/a .*|[\w/]+[!?]|#+)"  # as spreadsheets show them
_PLACEHOLDER = re.compile(
    rf"{_ERROR_VALUE}|[-–—.?*]*|n[./]?a\.?|nan|nat|<na>|\\n|\(?(null|none|blank|missing)\)?",
    re.IGNORECASE,
)
MOST_LISTED = 5


class CheckedLabels(tuple[str, ...]):
    """Labels that need no further check, such as those of a saved model."""


class UnfitLabels(ValueError):
    """The labels in the model's ``argument`` do not describe its other parameters."""

    argument: str

    @classmethod
    def of(cls, argument: str, message: str) -> "UnfitLabels":
        error = cls(message)
        error.argument = argument
        return error


def is_placeholder(text: str) -> bool:
    """Whether the text stands for a missing value, as a blank, ``#N/A`` or ``NULL`` does."""
    return bool(_PLACEHOLDER.fullmatch(text.strip()))


def _is_missing(label: Any) -> bool:
    try:
        return label is None or label is np.ma.masked or bool(label != label)
    except TypeError:  # The NA of pandas has no truth value.
        return True


def normalized(text: str) -> str:
    """The composed Unicode form, so that labels which look the same are the same."""
    return unicodedata.normalize("NFC", text)


def _as_text(name: str, labels: Any) -> list[str]:
    if checks.length(labels) is None:
        raise ValueError(f"{name} must be a sequence of labels, got {checks.brief(labels)}")
    listed = labels.to_pylist() if hasattr(labels, "to_pylist") else list(labels)
    if set(map(type, listed)) != {str}:
        for place, label in enumerate(listed):
            if _is_missing(label):
                raise ValueError(f"{name}[{place}] is missing; give it a label")
        listed = list(map(str, listed))
    return listed if all(map(str.isascii, listed)) else list(map(normalized, listed))


def _placeholder_error(name: str, texts: list[str], text: str) -> ValueError:
    return ValueError(
        f"{name}[{texts.index(text)}] is {text!r}, which stands for a missing value; give it a "
        "label, or spell it out if it is one"
    )


def labels_with_gaps(name: str, labels: Any) -> list[str]:
    """A missing label becomes empty."""
    listed = labels.to_pylist() if hasattr(labels, "to_pylist") else labels
    return _as_text(name, ["" if _is_missing(label) else label for label in listed])


def group_labels(name: str, labels: Any) -> CheckedLabels:
    """Labels that join their rows into groups, such as sectors. None may be a placeholder."""
    texts = _as_text(name, labels)
    for text in dict.fromkeys(texts):
        if is_placeholder(text):
            raise _placeholder_error(name, texts, text)
    return CheckedLabels(texts)


def row_names(name: str, labels: Any) -> CheckedLabels:
    """Labels that each name one row. A word such as NA may be a ticker here, so it is allowed."""
    if isinstance(labels, CheckedLabels):
        return labels
    texts = _as_text(name, labels)
    for text in texts if "#" in "".join(texts) else ():
        if re.fullmatch(_ERROR_VALUE, text.strip(), re.IGNORECASE):
            raise _placeholder_error(name, texts, text)
    return CheckedLabels(texts)


def first_repeat(labels: Sequence[str]) -> str | None:
    """The first label that occurs for a second time, if any does."""
    if len(set(labels)) == len(labels):
        return None
    seen: set[str] = set()
    for label in labels:
        if label in seen:
            break
        seen.add(label)
    return label


def numbered(labels: Iterable[Any]) -> tuple[list[Any], Indices]:
    """The distinct labels in the order of their first appearance, and the number of each entry."""
    numbers: dict[Any, int] = {}
    codes = np.array([numbers.setdefault(label, len(numbers)) for label in labels], np.intp)
    return list(numbers), codes


def _loosely(label: str) -> str:
    """Ignores letter case, spacing, and the decimal point that a whole number may have gained."""
    return re.sub(r"^(\d+)\.0$", r"\1", " ".join(normalized(label).casefold().split()))


def listed(labels: Iterable[str], most: int = MOST_LISTED) -> str:
    """The first few, for a message."""
    distinct = list(dict.fromkeys(labels))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(repr, distinct[:most])) + more


def places_of(wanted: Sequence[str], known: Sequence[str]) -> Indices:
    """The place among ``known`` of each wanted label, or −1.

    A label that is not there as it is written may match one, and only one, that differs from it in
    letter case or spacing.
    """
    exact = {label: place for place, label in enumerate(known)}
    places = np.array([exact.get(label, -1) for label in wanted], np.intp)
    if places.min(initial=0) < 0:
        loose: dict[str, int] = {}
        for label, place in exact.items():
            key = _loosely(label)
            loose[key] = -1 if key in loose else place
        unknown = np.flatnonzero(places < 0).tolist()
        found = {x: loose.get(_loosely(x), -1) for x in {wanted[k] for k in unknown}}
        places[unknown] = [found[wanted[k]] for k in unknown]
    return places


def same_labels(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether the two lists differ in their order at most, with no label twice."""
    return len(first) == len(second) and np.array_equal(
        np.sort(places_of(first, second)), np.arange(len(second))
    )


def align(
    wanted: Sequence[str] | None,
    known: Sequence[str] | None,
    sides: tuple[str, str],
    *,
    subset: bool = False,
    groups: bool = False,
) -> Indices | None:
    """The place among ``known`` of each wanted label, or None if positions must decide.

    They must if one side has no labels, or if the two have none in common. Labels that overlap
    only in part are an error, in which ``sides`` describes the wanted and the known labels.

    With ``subset``, some known labels may be left over. With ``groups``, labels may also repeat,
    and any entry with the right label will do.
    """
    if wanted is None or known is None:
        return None
    if tuple(wanted) == tuple(known):
        return np.arange(len(known))
    places = places_of(wanted, known)
    if places.max(initial=-1) < 0:
        return None
    partly = f"{sides[0]} and {sides[1]} overlap only in part"
    if places.min() < 0:
        lacking = listed(wanted[k] for k in np.flatnonzero(places < 0).tolist())
        raise ValueError(f"{partly}: {sides[1]} lack {lacking}")
    if groups:
        return places
    for side, labels in zip(sides, ([known[k] for k in places], known), strict=True):
        if (repeat := first_repeat(labels)) is not None:
            raise ValueError(
                f"{sides[0]} cannot be matched to {sides[1]}, since {repeat!r} occurs more than "
                f"once in {side}"
            )
    if len(known) > len(wanted) and not subset:
        lacking = listed(known[k] for k in np.setdiff1d(np.arange(len(known)), places))
        raise ValueError(f"{partly}: {sides[0]} lack {lacking}")
    return places


def keys_of(values: Mapping[Any, Any]) -> tuple[str, ...]:
    """The keys of a mapping, or the index of a Series, as labels."""
    return tuple(normalized(str(key)) for key in values.keys())  # noqa: SIM118
