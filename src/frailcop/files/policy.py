"""The one place that decides whether a finding is acted on, pointed out, or asked about."""

import warnings
from dataclasses import dataclass

from frailcop._core.checks import user_level
from frailcop.files.detect.findings import Certainty, Finding
from frailcop.files.reading import Reading


class Unasked(str):
    """The default of an option, which settles nothing."""


class UnaskedNumber(int):
    """The same for a number."""


DROP = Unasked("drop")


@dataclass
class Policy:
    """To ask is to raise an error. A ``strict`` policy asks about everything but facts."""

    reading: Reading
    strict: bool

    def message(self, finding: Finding) -> str:
        place = self.reading.source
        if finding.line is not None:
            place += f", row {finding.line}"
        if finding.column is not None:
            place += f", column {finding.column!r}"
        return f"{place}: " + "; ".join(filter(None, [finding.cause, finding.remedy]))

    def accepts(self, finding: Finding) -> bool:
        """Whether the reader is to act on the finding."""
        certainty = finding.certainty
        if certainty is Certainty.UNCLEAR:
            raise ValueError(self.message(finding))
        if self.strict and certainty is not Certainty.FACT:
            raise ValueError(f"{self.message(finding)}. A strict reading makes no guess")
        if certainty is Certainty.USUAL:
            self.reading.notes.append(finding.cause)
        else:
            self.reading.warnings.append(self.message(finding))
            warnings.warn(self.reading.warnings[-1], stacklevel=user_level())
        return certainty is not Certainty.WEAK
