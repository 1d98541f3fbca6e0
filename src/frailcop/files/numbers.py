"""Numbers as people write them."""

import re
from decimal import Decimal

_PARTS = re.compile(
    r"(?P<sign>[-+−–]?)\s*(?:[$€£]\s*)?(?P<digits>\d[\d.,'’\s]*?|[.,]\d+)(?P<power>e[-+]?\d{1,3})?"
    r"\s*(?:[$€£]|(?P<unit>%|bps?))?",
    re.IGNORECASE | re.ASCII,
)
_SPACES = dict.fromkeys(map(ord, "\xa0\u202f\u2009"), " ")
_NOTATIONS = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other}'’ ]\d{{3}})+)(\{mark}\d*)?")
    for mark, other in [(".", ","), (",", ".")]
}
UNIT_POWERS = {"bp": -4, "percent": -2, "decimal": 0}


def readings(text: str) -> tuple[dict[str, float], str | None]:
    """The value under each decimal mark that fits, and the unit that the text names.

    A value with a unit comes back as a decimal. ``1,234`` has two readings; ``abc`` has none.
    """
    parts = _PARTS.fullmatch(text.translate(_SPACES).removeprefix("'"))
    if parts is None:
        return {}, None
    unit = {"": None, "%": "percent"}.get(parts["unit"] or "", "bp")
    sign = "" if parts["sign"] in "+" else "-"
    values = {}
    for mark, notation in _NOTATIONS.items():
        if notation.fullmatch(parts["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
            number = Decimal(sign + digits + (parts["power"] or ""))
            values[mark] = float(number.scaleb(UNIT_POWERS[unit or "decimal"]))
    return values, unit
