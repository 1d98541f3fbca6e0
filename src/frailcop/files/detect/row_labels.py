"""The labels of rows that may be totals or statistics."""

import enum
import re
from collections.abc import Sequence
from typing import NamedTuple

from frailcop._core.labels import is_placeholder
from frailcop.files.formats.numbers import JOINT


class Kind(enum.IntEnum):
    """The higher it is, the less likely is a row with such a label a real one."""

    NAME = 0
    TICKER = 1  # ALL, STD, Total SA
    BLANK = 2
    PHRASE = 3  # Max, Portfolio, Total Wine
    WORD = 4  # Total, Average
    SUMMARY = 5  # Grand Total, Energy Total; among dates, any such word


class Label(NamedTuple):
    text: str
    kind: Kind
    statistic: str = "total"  # "any" may be each, and "stated" needs no figures


_TOTALS = """total totals totaal totale totalt summe gesamt ergebnis razem celkem ukupno összesen
    yhteensä kokku toplam jumlah итог итого всего"""
_SUMS = "sum sums summa suma soma somme"
# For each statistic, its names of the kinds PHRASE, WORD and SUMMARY. Underscores are spaces.
_NAMES = {
    "total": f"""all overall portfolio | {_TOTALS} {_SUMS} whole_book whole_portfolio
        | gesamtsumme gesamtergebnis insgesamt zwischensumme total_général total_general
        totale_complessivo eindtotaal""",
    "mean": """| mean means average avg mittelwert durchschnitt moyenne promedio
        | weighted_average weighted_avg weighted_mean""",
    "std": """sd | std stdev stddev | std_dev std._dev st_dev standard_deviation
        standardabweichung""",
    "min": "min minimum",
    "max": "max maximum",
    "median": "median 50%",
    "any": "count var 25% 75% | variance | skewness kurtosis",
}
_LABELS = {
    name.replace("_", " "): (Kind(Kind.PHRASE + level), statistic)
    for statistic, levels in _NAMES.items()
    for level, names in enumerate(levels.split("|"))
    for name in names.split()
}
_TOTAL = rf"\b(sub|grand)?({'|'.join(_TOTALS.split())})\b|[合总総小][计計]|[합소총]계"
_PHRASES = [
    (r"\b(s\.?a|se|ag|n\.?v|plc|ltd|limited|inc|corp|llc|gmbh|co)$", Kind.TICKER, "total"),
    (rf"({_TOTAL}|sum) (of )?(all|amounts?|book|ead|exposures?|loans|portfolio)$", Kind.WORD, ""),
    (rf"({_TOTAL})$|\b(sub|grand)[- ]?total", Kind.SUMMARY, "total"),
    (rf"{_TOTAL}|\b({'|'.join(_SUMS.split())})\b", Kind.PHRASE, "total"),
    (r"\baverage\b", Kind.PHRASE, "mean"),
]
_WORD = re.compile(f"{_PHRASES[-2][0]}|{_PHRASES[-1][0]}")
_STEMS = {word[:4] for word in f"{_TOTALS} {_SUMS} average".split()} | set("计計계")
_LETTERS = set("".join([*_LABELS, *_STEMS]))


def judge(text: str) -> Label:
    words = text.casefold().rstrip(" :.")
    if is_placeholder(text):
        return Label(text, Kind.BLANK)
    if words in _LABELS:
        kind, statistic = _LABELS[words]
        is_ticker = text.isupper() and text.isascii() and len(text) <= 4
        return Label(text, Kind.TICKER if is_ticker else kind, statistic)
    if not _WORD.search(words):
        return Label(text, Kind.NAME)
    _, kind, statistic = next(x for x in _PHRASES if re.search(x[0], words))
    return Label(text, kind, statistic or "total")


def _rows_with_words(cells: Sequence[str]) -> list[int]:
    packed = f"{JOINT}{JOINT.join(cells).casefold()}{JOINT}"
    # A long column of IDs lacks most letters, so few words need to be looked for.
    absent = {x for x in _LETTERS if x not in packed}
    whole = [x for x in _LABELS if absent.isdisjoint(x)]
    stems = [x for x in _STEMS if absent.isdisjoint(x) and x in packed]
    if not stems and len(whole) < 10 and not any(x in packed for x in whole):
        return []
    lower = packed.replace(f":{JOINT}", JOINT).replace(f".{JOINT}", JOINT).split(JOINT)[1:-1]
    words = set(whole).intersection(lower)
    for stem in stems:
        words.update(filter(_WORD.search, [x for x in lower if stem in x]))
    return [row for row, text in enumerate(lower) if text in words] if words else []


def find_labels(
    cells: Sequence[str], unnamed: dict[int, list[str]], dated: bool
) -> dict[int, Label]:
    """By row, those that are not plain names. The ``unnamed`` rows go by their other text.

    Among dates, the name of a statistic is plainly no observation.
    """
    found = {row: judge(cells[row]) for row in _rows_with_words(cells)}
    for row, others in unnamed.items():
        labels = [judge(text) for text in others if text] or [judge("")]
        found[row] = max(labels, key=lambda label: label.kind)
    for row, text in enumerate(cells if dated else ()):
        if not (text[:1].isdigit() or is_placeholder(text) or re.search(r"\d", text)):
            named = found[row].statistic if row in found else None
            kind = Kind.SUMMARY if named else Kind.PHRASE
            found[row] = Label(text, kind, "any" if named in (None, "total") else "stated")
    return {row: label for row, label in found.items() if label.kind}
