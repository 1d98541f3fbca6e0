"""Where a table's header and its last row are, judged from a sample of its first and last rows."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from frailcop._core.labels import is_placeholder
from frailcop.files.detect import labels
from frailcop.files.formats.numbers import is_number

Row = list[str]
# How many of a row's cells name something that the reader knows; 0 if it cannot be the header.
Knows = Callable[[Sequence[str]], int]
SAMPLE = 250
_NUMBERED = re.compile(r"\(1\)(\(\d+\))+")  # columns, and no negative numbers
# A mark, a word that notes begin with, or a sentence.
_NOTE = re.compile(
    r"[*†‡©¹²³]|#[^\d]|[(\[]\w[)\]] |(?i:end of )"
    r"|(?i:sources?|notes?|quelle|as of|printed|generated|page)\b.*[:\d]"
    r"|(?=(\S+ ){3}).*\b(is|are|was|were|has|have|as of|(in|ex)clud\w+|in ([a-z]+|[A-Z]{3}))\b"
)


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


@dataclass
class Header:
    title: list[Row]
    rows: list[Row]  # The data follow them.
    main: int = 0  # the first that is not just a heading over groups of columns
    by_numbers: bool = False  # whether only the look of its numbers sets it apart

    def stacks(self) -> list[list[str]]:
        """Each column's cells from the top down. A heading spans the blanks over its columns."""
        rows = [list(row) for row in self.rows]
        for depth, row in enumerate(rows[:-1]):
            under = [any(cells) for cells in zip(*rows[depth + 1 :], strict=True)]
            for k in range(1, len(row)):
                if not row[k] and under[k] and under[k - 1]:
                    row[k] = row[k - 1] * (k > 1 or not labels.is_label_word(row[0]))
        return [[cell for cell in cells if cell] for cells in zip(*rows, strict=True)]

    def names(self, numeric: Sequence[bool]) -> list[str]:
        """From the first row that tells the columns of numbers apart, or else from all rows."""
        stacks = self.stacks()
        for row in self.rows[self.main :]:
            given = [cell for cell, number in zip(row, numeric, strict=True) if number]
            if len(self.rows) == 1 or (all(given) and len(set(given)) == len(given)):
                triples = zip(row, numeric, stacks, strict=True)
                return [cell if number or not x else x[-1] for cell, number, x in triples]
        return [" ".join(stack) for stack in stacks]


class _Sample:
    def __init__(self, rows: list[Row], lines: Sequence[int], knows: Knows | None) -> None:
        self.rows, self.lines, self.knows = rows, lines, knows or (lambda _: 0)
        self.counts = [sum(map(is_number, row)) for row in rows]
        tally = Counter(self.counts)
        self.expected = max(tally, key=lambda count: (count > 0, tally[count], count))
        self.usual = Counter(map(_filled, rows)).most_common(1)[0][0]
        self.first = next((i for i in range(len(rows)) if self._holds_data(i)), 1)
        body = [row for i, row in enumerate(rows) if self._holds_data(i)]
        self.body = list(zip(*(body[1:] or body or rows), strict=True))  # by column
        self.numeric = [2 * sum(map(is_number, cells)) > _filled(cells) for cells in self.body]
        while self.first and self._has_gaps(rows[self.first - 1]):
            self.first -= 1

    def _has_gaps(self, row: Row) -> bool:
        """Whether it is a row of numbers or a date with missing values, and so no title."""
        cells = [(x, number) for x, number in zip(row, self.numeric, strict=True) if x]
        dated = labels.mostly_dates(self.body[0])
        return not all(row) and all(
            is_number(x) if number else dated and labels.is_date(x) for x, number in cells
        )

    def _holds_data(self, index: int) -> bool:
        count = self.counts[index]
        return count > 0 and (count >= self.expected or 2 * count >= self.usual)

    def by_words(self) -> int | None:
        """A row of data may hold a word such as 5Y too, but not without its numbers."""
        scores = [
            (self.knows(row) if count < max(self.expected, 1) else 0, _filled(row))
            for row, count in zip(self.rows[:100], self.counts, strict=False)
        ]
        return scores.index(max(scores)) if max(scores)[0] else None

    def by_shape(self) -> int | None:
        """The first full row, so that damaged rows below it are reported and not skipped."""
        above = [_filled(row) for row in self.rows[: self.first]]
        full = (i for i, count in enumerate(above) if count >= max(self.usual - 1, 2))
        return next(full, self.first - 1 if above and above[-1] >= self.usual - 1 else None)

    def names_labels(self, row: Row) -> bool:
        """Whether its first cell stands over the labels of the rows, and is none itself."""
        if labels.is_label_word(row[0]):
            return True
        return not re.search(r"\d", row[0]) and labels.mostly_dates(self.body[0])

    def numbers_as_names(self, row: Row) -> bool:
        """Distinct whole numbers over fractions, or the numbers that pandas and R give columns."""
        places = [k for k, cell in enumerate(row) if is_number(cell)]
        if not all(row[k].isdecimal() for k in places) or len({row[k] for k in places}) < max(
            len(places), 2
        ):
            return False
        whole = [
            all(x.lstrip("-").isdecimal() for x in cells)
            for cells in zip(*(self.body[k] for k in places), strict=True)
        ]
        numbers = [int(row[k]) for k in places]
        counting = numbers[0] < 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        return (len(whole) > 2 and 20 * sum(whole) < len(whole)) or (
            counting and (not row[0] or len(places) > 2)
        )

    def goes_on(self, row: Row) -> bool:
        """Whether a row under a header belongs to it."""
        figures = [cell for cell, number in zip(row, self.numeric, strict=True) if number and cell]
        texts = [
            cell for cell, number in zip(row, self.numeric, strict=True) if not number and cell
        ]
        if any(map(is_placeholder, figures)):
            return False
        if figures and _NUMBERED.fullmatch("".join(row)):
            return True
        if any(map(is_number, figures)):
            return labels.is_label_word(row[0]) and labels.mostly_dates(self.body[0])
        if self.knows(figures) or (figures and not texts):
            return True
        return self.names_labels(row) or bool(texts and all(map(labels.is_label_word, texts)))

    def heads(self, index: int) -> bool:
        """Whether a row just above a header belongs to it, and is no title."""
        row = self.rows[index]
        adjacent = self.lines[index] + 1 == self.lines[index + 1]
        return (
            adjacent
            and any(row[1:])
            and not self.counts[index]
            and not any(map(labels.is_date, row))
        )


def find_header(
    rows: list[Row], lines: Sequence[int], knows: Knows | None, given: int | None
) -> tuple[Header, list[bool]]:
    """Also which columns hold numbers. ``given`` is the header's line, or zero if there is none."""
    sample = _Sample(rows, lines, knows)
    if given is not None:
        start = lines.index(given) if given else 0
        return Header(rows[:start], rows[start : start + bool(given)]), sample.numeric
    main, by_numbers = sample.by_words(), False
    main = sample.by_shape() if main is None else main
    if main is None:
        main = min(sample.first, len(rows) - 1)
        if not (rows[main][0] and sample.names_labels(rows[main])):
            by_numbers = sample.numbers_as_names(rows[main])
            if not by_numbers:
                return Header(rows[:main], []), sample.numeric
    start, stop = main, main + 1
    while start and sample.heads(start - 1):
        start -= 1
    while (
        stop < min(len(rows) - 1, main + 4)
        and rows[stop] != rows[main]
        and sample.goes_on(rows[stop])
    ):
        stop += 1
    return Header(rows[:start], rows[start:stop], main - start, by_numbers), sample.numeric


def count_notes(rows: list[Row], lines: Sequence[int], numeric: Sequence[bool]) -> int:
    """How many of these last rows are plainly notes. A name without figures is none."""
    count = 0
    for index in range(len(rows) - 1, 0, -1):
        row, text = rows[index], next(filter(None, rows[index]))
        marked = bool(_NOTE.match(text)) and _filled(row) <= 2 and not is_placeholder(text)
        figures = (cell for cell, number in zip(row, numeric, strict=True) if number)
        if any(map(is_number, figures)) and not (marked and text.endswith(":")):
            break
        steps = [b - a for a, b in itertools.pairwise(lines[: index + 1])]
        if marked or (steps[-1] > min(steps) and _filled(row) < max(_filled(rows[0]), 2)):
            count = len(rows) - index
    return count


def find_other_header(rows: list[Row], lines: Sequence[int], knows: Knows | None) -> int | None:
    """The line of a row of text that heads rows of numbers, among rows that should have none."""
    for index, (row, below) in enumerate(itertools.pairwise(rows)):
        apart = not index or lines[index] > lines[index - 1] + 1 or _filled(rows[index - 1]) == 1
        is_header = (knows and knows(row) > 1) or (apart and _filled(below) == _filled(row) > 2)
        is_text = not any(is_number(x) or is_placeholder(x) for x in row if x)
        if is_header and is_text and any(map(is_number, below)):
            return lines[index]
    return None
