"""The labels of rows that may be totals or statistics."""

import enum
import re
from collections.abc import Sequence

import numpy as np

from frailcop.files.detect import labels
from frailcop.files.formats.grid import Grid
from frailcop.files.formats.numbers import JOINT, is_number

MOST_BLANKS = 1000  # With more, a blank label says nothing about its row.
LAST_ROWS = 20  # in which statistics may follow the dates


class Label(enum.Enum):
    ORDINARY = enum.auto()
    ODD = enum.auto()  # blank, or no date among dates
    WORD = enum.auto()  # It has a word for a total, as the name of a firm may have.
    BARE_WORD = enum.auto()  # and nothing else
    CERTAIN = enum.auto()


def _words(text: str) -> list[str]:
    return [word.replace("_", " ") for word in text.split()]


_CERTAIN = frozenset(
    _words("""grand_total grand_totals subtotal sub-total sub_total subtotals average avg
    weighted_average weighted_avg median std std_dev std._dev. st_dev stdev stddev variance
    standard_deviation minimum maximum skewness kurtosis 25% 50% 75% gesamtsumme gesamtergebnis
    zwischensumme insgesamt mittelwert durchschnitt standardabweichung total_général sous-total
    moyenne total_general promedio totale_complessivo eindtotaal итого общий_итог
    合计 总计 小计 合計 総計 小計 합계""")
)
_TOTALS = _words("""total totals totaal totale totalt sum sums summe summa suma soma somme gesamt
    ergebnis razem celkem ukupno összesen yhteensä toplam jumlah итог итого всего average""")
_BARE = frozenset([*_TOTALS, *_words("mean means min max sd count all overall portfolio")])
_WORD = re.compile(rf"\b(sub|grand)?({'|'.join(_TOTALS)})\b|[合总総小][计計]|[합소총]계")
_STEMS = {word[:4] for word in _TOTALS} | set("计計계")
_LETTERS = set("".join(_CERTAIN | _BARE | _STEMS))


def _judge(text: str) -> Label:
    text = text.casefold().rstrip(" :")
    if text in _CERTAIN or text in _BARE:
        return Label.CERTAIN if text in _CERTAIN else Label.BARE_WORD
    return Label.WORD if _WORD.search(text) else Label.ORDINARY if text else Label.ODD


def _find_words(cells: Sequence[str]) -> list[int]:
    """The rows whose labels may hold such a word."""
    packed = f"{JOINT}{JOINT.join(cells).casefold()}{JOINT}"
    # A long column of IDs lacks most letters, so few words need to be looked for.
    absent = {x for x in _LETTERS if x not in packed}
    whole = [x for x in _CERTAIN | _BARE if absent.isdisjoint(x)]
    stems = [x for x in _STEMS if absent.isdisjoint(x) and x in packed]
    if not stems and len(whole) < 10 and not any(x in packed for x in whole):
        return []
    lower = packed.replace(f":{JOINT}", JOINT).split(JOINT)[1:-1]
    words = set(whole).intersection(lower)
    for stem in stems:
        words.update(filter(_WORD.search, [x for x in lower if stem in x]))
    return [row for row, text in enumerate(lower) if text in words] if words else []


def standing_out(
    grid: Grid, key: int, cells: Sequence[str]
) -> tuple[dict[int, Label], dict[int, str]]:
    """By row, the kinds and the text of such labels. A blank gives way to the row's other cells."""
    texts = {row: cells[row] for row in _find_words(cells)}
    blanks = grid.columns[key].blanks()
    if blanks is not None and blanks.sum() < min(MOST_BLANKS, len(cells) - 1):
        rows = np.flatnonzero(blanks)
        for row, whole in zip(rows.tolist(), grid.rows_among(rows), strict=True):
            texts[row] = next(
                (x for x in whole if x and _judge(x) is not Label.ORDINARY and not is_number(x)), ""
            )
    kinds = {row: _judge(text) for row, text in texts.items()}
    if labels.mostly_dates(cells) or 2 * sum(map(is_number, cells[:200])) > len(cells[:200]):
        for row in range(len(cells) - 1, max(len(cells) - LAST_ROWS, 0), -1):
            if any(map(str.isdigit, cells[row])) and row not in kinds:
                break
            kinds.setdefault(row, Label.ODD)
            texts.setdefault(row, cells[row])
    return kinds, texts
