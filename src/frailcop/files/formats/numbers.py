"""Numbers as people write them, a whole column at a time.

A column is one string, with its cells separated by `JOINT`.
"""

import functools
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frailcop import _native
from frailcop._core.checks import Array

JOINT = "\0"
UNIT_POWERS = {"bp": -4, "percent": -2, "decimal": 0}
_CODES = """AED ARS AUD BGN BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK
    JPY KES KRW KWD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY TWD UAH
    USD VND ZAR"""
CURRENCY_CODES = frozenset(_CODES.split())
CURRENCY = rf"(?:US|AU|CA|HK|NZ|[ACRS])?\$|[€£¥₹₩₽₺₪]|{'|'.join(sorted(CURRENCY_CODES))}"
_PARTS = re.compile(
    rf"'?[-+−–]?\s*(?:(?P<before>{CURRENCY})\s*)?(?P<digits>[0-9][0-9.,'’\s]*?|[.,][0-9]+)"
    rf"(?:[eE][-+]?[0-9]{{1,3}})?\s*(?:(?P<after>{CURRENCY})|(?P<unit>%|[bB][pP][sS]?))?"
)
_NEGATED = re.compile(r"([^\d()+−–-]*)\(([^()+−–-]+)\)([^\d()+−–-]*)|([^()+−–-]+)[-−–]")
_NOTATIONS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}'’\s]\d{{3}})+|[1-9]\d?({other}\d\d)+{other}\d{{3}})(\{mark}\d*)?"
    )
    for mark, other in [(".", ","), (",", r"\.")]
}
_PLAIN = dict.fromkeys(map(ord, f"0123456789eE+-{JOINT}"))
_NO_GROUP = re.compile(r"\.(?!\d{3}(?!\d))|\.(?<=\d{4}\.)|\.(?<!\d\.)|\.(?<=(?<!\d)0\.)")
LONGEST_NUMBER = 400


class Form(NamedTuple):
    """How a number is written."""

    marks: str  # the decimal marks under which it is one; "1,234" has both
    power: int = 0  # of ten, by its unit
    currency: str = ""
    negated: bool = False  # by brackets, or by a minus sign after it


@functools.lru_cache(maxsize=4096)
def form_of(text: str) -> Form:
    if len(text) >= LONGEST_NUMBER:
        return Form("")
    if negated := _NEGATED.fullmatch(text):
        return form_of("".join(negated.groups("")))._replace(negated=True)
    parts = _PARTS.fullmatch(text)
    if parts is None:
        return Form("")
    marks = "".join(x for x, notation in _NOTATIONS.items() if notation.fullmatch(parts["digits"]))
    power = {None: 0, "%": UNIT_POWERS["percent"]}.get(parts["unit"], UNIT_POWERS["bp"])
    return Form(marks, power, parts["before"] or parts["after"] or "")


def is_number(text: str) -> bool:
    return bool(form_of(text).marks)


def _plain_floats(packed: str) -> Array | None:
    """If each cell is digits with a decimal point, or is empty and so NaN."""
    data = packed.encode(errors="replace")
    out = np.empty(len(data) + 1 - np.count_nonzero(np.frombuffer(data, np.uint8)))
    return out if _native.read_decimals(data, out) else None


class Numerals:
    """The cells of a column as numbers.

    A plain column is converted as it is. Otherwise cells that differ only in their digits share one
    careful look at their form.
    """

    def __init__(self, packed: str) -> None:
        self._packed = packed
        self.powers: NDArray[np.int8] = np.zeros((), np.int8)
        self.marks: set[str] = set()  # those that some cell proves
        self._own_mark, dotted = "".join(x for x in ".," if x in packed), packed.replace(",", ".")
        self._plain = _plain_floats(dotted) if len(self._own_mark) < 2 else None
        if self._plain is not None:
            self.marks = {self._own_mark} if self._own_mark and _NO_GROUP.search(dotted) else set()
            return
        forms, kinds = self._forms
        self.marks = {form.marks for form in forms if len(form.marks) == 1}
        self.powers = np.array([form.power for form in forms], np.int8)[kinds]

    @functools.cached_property
    def _forms(self) -> tuple[list[Form], NDArray[np.intp]]:
        """The distinct forms, and each cell's. Digits become ones, but for a leading zero."""
        codes = np.frombuffer(self._packed.encode(errors="replace"), np.uint8).copy()
        digits = (codes >= ord("0")) & (codes <= ord("9"))
        codes[digits & ((codes != ord("0")) | np.r_[False, digits[:-1]])] = ord("1")
        shapes = codes.tobytes().decode().split(JOINT)
        numbers = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
        kinds = np.fromiter(map(numbers.__getitem__, shapes), np.intp, len(shapes))
        return [form_of(shape) for shape in numbers], kinds

    def currencies(self) -> NDArray[np.str_] | None:
        """Each cell's sign or code, if any has one."""
        if self._plain is not None or not any(form.currency for form in self._forms[0]):
            return None
        return np.array([form.currency for form in self._forms[0]])[self._forms[1]]

    def under(self, mark: str) -> Array:
        """With that decimal mark, and units made decimals. What is no number is NaN."""
        if self._plain is not None and self._own_mark in ("", mark):
            return self._plain.copy()
        forms, kinds = self._forms
        valid = np.array([mark in form.marks for form in forms])[kinds]
        text = self._packed
        if not valid.all():
            text = JOINT.join(
                [x * ok for x, ok in zip(text.split(JOINT), valid.tolist(), strict=True)]
            )
        for currency in sorted({form.currency for form in forms} - {""}, key=len, reverse=True):
            text = text.replace(currency, "")
        changes: dict[int, str | None] = dict.fromkeys(map(ord, set(text.translate(_PLAIN))))
        changes |= {ord(mark): ".", ord("−"): "-", ord("–"): "-"}
        text = f"{text.translate(changes)}{JOINT}".replace(f"-{JOINT}", JOINT)[:-1]
        values = _plain_floats(text)
        assert values is not None
        signs = np.array([-1.0 if form.negated else 1.0 for form in forms])[kinds]
        return signs * values / 10.0**-self.powers
