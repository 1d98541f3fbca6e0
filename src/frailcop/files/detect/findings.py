"""What a detector has seen, how sure that is, and which option settles it."""

import enum
import shlex
from collections.abc import Mapping
from typing import NamedTuple


class Certainty(enum.Enum):
    """How sure a finding is. The policy decides what follows from that."""

    FACT = enum.auto()  # Nothing is guessed, but the user should know.
    USUAL = enum.auto()  # The manual states a rule for this case.
    STRONG = enum.auto()  # Two independent signs agree.
    WEAK = enum.auto()  # There is one sign, which could be chance.
    UNCLEAR = enum.auto()  # Either reading could give a wrong figure.


class Finding(NamedTuple):
    """``line`` is the number of a row in the file, and ``column`` a header."""

    certainty: Certainty
    cause: str
    remedy: str = ""
    line: int | None = None
    column: str | None = None


def option(name: str, value: object) -> str:
    """An option as the command line and as Python spell it."""
    flag = name.replace("_", "-")
    if isinstance(value, Mapping):
        words = " ".join(f"--column {shlex.quote(f'{k}={x or str()}')}" for k, x in value.items())
    elif isinstance(value, bool):
        words = f"--{flag}" if value else f"--no-{flag}"
    else:
        words = f"--{flag} {shlex.join(map(str, value if isinstance(value, list) else [value]))}"
    return f"{words} ({name}={value!r})"
