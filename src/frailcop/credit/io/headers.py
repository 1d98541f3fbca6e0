"""What the header of a portfolio's column means."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from frailcop.files.formats.numbers import CURRENCY, CURRENCY_CODES

RATES = ("hazard", "spread", "pd")  # Any of them gives the hazard.
# Spellings without spaces. Those of a later line count only if no column has one of an earlier.
_SPELLINGS = """
hazard: hazard hazardrate intensity defaultintensity
spread: spread spreads cds cdsspread cdsspreads parspread creditspread spreadcds
pd: pd pds probabilityofdefault defaultprobability defaultprobabilities probdefault defaultprob
upfront: upfront upfronts upfrontfee puf pointsupfront upfrontpoints
recovery: recovery recoveryrate rr
lgd: lgd lossgivendefault
lgd_std: lgdstd lgdsd lgdstdev lgdstddev
notional: notional exposure ead
notional: exposureatdefault notionalamount exposureamount nominal
name: name ticker issuer obligor entity referenceentity company id
name: borrower counterparty customer debtor client
name: obligorname borrowername issuername counterpartyname customername companyname
name: obligorid borrowerid counterpartyid customerid clientid issuerid
name: loan loanid loanno loannumber facility facilityid contractid accountid isin cusip
sector: sector
sector: industry gicssector sectorname
sector: business segment
rating: rating creditrating internalrating ratingclass ratinggrade
rating: grade riskgrade riskrating
tenor: tenor term
tenor: maturity
date: date asof asofdate reportingdate reportdate valuationdate cobdate snapshotdate
currency: currency ccy cur curr currencycode
direction: direction side buysell longshort bs
"""
_LINES = [line.split(": ") for line in _SPELLINGS.strip().split("\n")]
ROLES = tuple(dict.fromkeys(role for role, _ in _LINES))
_ROLE_OF = {
    x: (role, [y[0] for y in _LINES[:k]].count(role))
    for k, (role, words) in enumerate(_LINES)
    for x in words.split()
}
_UNITS = {
    "bp": r"(?<![a-z])bps?(?![a-z])|basis ?points?",
    "percent": r"%|percent(age)?|(?<![a-z])pct(?![a-z])",
    "decimal": r"decimals?",
}
_COUNTING = "one two three four five six seven eight nine ten eleven twelve"
_NUMBER_WORDS = {word: k + 1.0 for k, word in enumerate(_COUNTING.split())} | {"half": 0.5}
_TENOR = re.compile(
    rf"(?<![\d.,])(\d+(?:\.\d+)?|\b(?:{'|'.join(_NUMBER_WORDS)}))[- ]?"
    r"(years?|yrs?|y|months?|mths?|mos?|m)(?![a-z])"
)
# What may be a period, if it is left over once a tenor has been looked for.
_PERIOD = re.compile(
    r"(?<![\da-z])\d{1,3}[- ]?[^\W\d]+|\b(daily|weekly|monthly|quarterly|semi\S*|lifetime"
    r"|(day|week|month|quarter|year)s)\b"
)
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_YEARLY = re.compile(r"annual\w*|\bp\.? ?a\b")
_HARMLESS = re.compile(r"\b(mid|cum|cumulative|annual(i[sz]ed)?|ttc|pit|p\.? ?a)\b\.?")
_RATE_WORDS = {
    "spread": r"spreads?|cds",
    "pd": r"pds?|default probabilit\w+|probabilit\w+ of default",
    "hazard": r"hazards?|intensit\w+",
}
# In a title, with # for a tenor: where it is that of the PDs, and where it is that of the loans.
_PD_TENOR = re.compile(
    rf"#\W*(cumulative )?({_RATE_WORDS['pd']}|horizon)\b"
    rf"|\b({_RATE_WORDS['pd']}|horizon)\W*((over|at|for|within|of) )?#"
)
_LOAN_TERM = re.compile(
    r"#\W*(\w+ )?(term|loan|bond|note|facilit|mortgage|lease|maturit)|(term|maturity)\W*(of )?#"
)
_AMOUNTS = re.compile(
    rf"\b({'|'.join(CURRENCY_CODES).lower()}|k|m|mm|mn|mio|bn|millions?|thousands?)\b"
)
# Words that make a column something else than its other words say.
_OTHER = re.compile(
    r"\b(up ?front|puf|(?<!basis )(points|pts)|price|change|chg|delta|dv01|cs01|vol|volatility"
    r"|survival|marginal|forward|conditional|yield|duration|short|lgd|recovery)\b|δ"
)


class Meaning(NamedTuple):
    role: str | None = None
    rank: int = 0
    tenor: float | None = None  # in years
    unit: str | None = None
    other: str | None = None  # a word that changes the quantity
    period: str | None = None  # words that may name a period, but are not understood

    def __bool__(self) -> bool:
        return self.role is not None or self.tenor is not None


def _words(text: str) -> str:
    """In lower case, with spaces for underscores and around a tenor."""
    text = re.sub(r"(?i)(spread|cds|pd)(?=\d)|(?<=\d[ym])(?=spread|cds|pd)", r"\g<0> ", text)
    return re.sub(r"(?<=[a-z])(?=Bps?\b|Pct\b)", " ", text).casefold().replace("_", " ")


def _unit(text: str) -> str | None:
    return next((unit for unit, words in _UNITS.items() if re.search(words, text)), None)


def _years(text: str) -> float | None:
    if found := _TENOR.search(text):
        return float(_NUMBER_WORDS.get(found[1], found[1])) / (12 if found[2][0] == "m" else 1)
    return None


def tenor_text(years: float) -> str:
    return f"{12 * years:g}M" if years < 1 else f"{years:g}Y"


def _spelling(text: str) -> str:
    return re.sub(r"[\W_]", "", _HARMLESS.sub("", text))


def _role(text: str) -> tuple[str, int] | None:
    return _ROLE_OF.get(_spelling(text))


@functools.lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    """Words in brackets are a remark, unless they name the quantity or another one."""
    text = _words(header[:200])
    unit, tenor = _unit(text), _years(text)
    text = _TENOR.sub(" ", re.sub("|".join([*_UNITS.values(), r"\bin\b"]), " ", text), count=1)
    remarks, outside = " ".join(_BRACKETS.findall(text)), _BRACKETS.sub(" ", text)
    role, rank = _role(text) or _role(outside) or (None, 0)
    if role is None and (amount := _role(_AMOUNTS.sub("", outside))) and amount[0] == "notional":
        role, rank = "notional", amount[1] + len(_LINES)
    inner = (_role(remarks) or (None, 0))[0]
    if role in (None, "upfront") and tenor and not _spelling(_OTHER.sub("", outside)):
        role, remarks = inner if inner in RATES else None, text
    elif role is None:
        return Meaning(unit=unit)
    elif role in RATES and inner in RATES and inner != role:
        return Meaning(role, rank, tenor, unit, inner)
    other = next((x[0] for x in _OTHER.finditer(remarks) if role not in (x[0], "upfront")), None)
    if role == "pd" and (tenor or 1) != 1 and (yearly := _YEARLY.search(text)):
        other = yearly[0]
    if (role != "pd" and _HARMLESS.search(outside)) or (tenor and role not in (None, *RATES)):
        rank += len(_LINES)
    if role not in (None, *RATES):
        return Meaning(role, rank, None, unit, other)
    return Meaning(role, rank, tenor, unit, other, qualifiers_of(header).period)


def has_tenor_as_remark(header: str) -> bool:
    return _years(_BRACKETS.sub(" ", _words(header))) is None


def qualifiers_of(header: str) -> Meaning:
    """The tenor and the unit of any header, or else a period that is not understood."""
    text = _words(header[:200])
    period = None if _years(text) else _PERIOD.search(text)
    return Meaning(tenor=_years(text), unit=_unit(text), period=period[0] if period else None)


def heading_of(text: str) -> Meaning:
    """What a title, or a heading over several columns, says about the rates below it."""
    text = _words(text)
    roles = [role for role, words in _RATE_WORDS.items() if re.search(rf"\b({words})\b", text)]
    tenor = period = None
    for found in _TENOR.finditer(text):
        marked = f"{text[: found.start()].replace('#', '')}#{text[found.end() :].replace('#', '')}"
        if _LOAN_TERM.search(marked):
            continue
        if _PD_TENOR.search(marked):
            tenor = _years(found[0])
        elif "pd" in roles and _years(found[0]) != 1:
            period = found[0]
    unit = _unit(
        " ".join(
            re.findall(r"\(.*?\)|\[.*?\]|\bin \S+(?: points)?|(?<!\d)(?<!\d )%|\bbps?\b", text)
        )
    )
    other = re.search(
        r"\bup ?front|\bsurvival|\bmarginal|\bforward|\bconditional|\bchanges?\b", text
    )
    role, period = roles[0] if roles else None, None if tenor else period
    return Meaning(role, 0, tenor, unit if roles else None, other[0] if other else None, period)


def meaning_in(stack: Sequence[str], title: str) -> Meaning:
    """Of a header's cells, from the top. A bare tenor is of what stands over it, or a spread."""
    found = [meaning_of(cell) for cell in stack]
    at = max((k for k, x in enumerate(found) if x), default=None)
    if at is None:
        return meaning_of(" ".join(stack))
    meaning = found[at]
    unit = next((x.unit for x in found[at:] if x.unit), None)
    if meaning.role not in (None, *RATES):
        return meaning._replace(unit=unit)
    over = [heading_of(x) for x in [*stack[:at][::-1], title]]
    named = meaning.role or next((x.role for x in over if x.role), None)
    above = [x for x in over if x.role in (named, None)]
    tenor = meaning.tenor or next((x.tenor for x in above if x.tenor and named == "pd"), None)
    period = meaning.period or next((x.period for x in above if x.period and not tenor), None)
    other = meaning.other or next(
        (x.other for x in above if x.other and (x.role or not named)), None
    )
    if at and meaning.role is None and found[at - 1].role not in (None, *RATES):
        other = stack[at - 1]
    unit = unit or next((x.unit for x in [*found[:at][::-1], *above] if x.unit), None)
    return Meaning(named or "spread", meaning.rank, tenor, unit, other, period)


def is_unit(cell: str) -> bool:
    return bool(re.fullmatch(rf"[(\[]?(in )?({'|'.join(_UNITS.values())})[)\]]?", cell.lower()))


def count_known(cells: Sequence[str]) -> int:
    """How many cells of a row are known headers or units."""
    return sum(bool(meaning_of(cell)) or is_unit(cell) for cell in cells if cell)


def names_currency(header: str) -> bool:
    """Whether amounts under this header are all in one."""
    words = header.replace("_", " ")
    return bool(
        re.search(rf"(?<![A-Z])({CURRENCY})(?![A-Z])|EQUIV|\b(BASE|REPORTING)\b", words.upper())
    )
