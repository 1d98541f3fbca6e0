"""How a command ends."""

import enum


class ExitCode(enum.IntEnum):
    OK = 0
    BAD_INPUT = 1
    USAGE = 2
    SYSTEM = 3
    NOT_CONVERGED = 4
    INTERRUPTED = 130
    BROKEN_PIPE = 141
