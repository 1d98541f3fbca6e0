"""Arguments, exit codes and error messages of the command line."""

import argparse
import contextlib
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import frailcop
from frailcop.cli.exit_codes import ExitCode

# Each has a module of its name, with `configure(parser)` and `run(args)`.
COMMANDS = {
    "risk": "Mean loss, value at risk and expected shortfall of a portfolio.",
    "price": "Tranche prices and sensitivities for a portfolio.",
    "calibrate": "Fit a model to tranche quotes.",
    "sample": "Draw rows from a copula, in bounded memory.",
    "fit": "Estimate a copula's parameters from a table of observations.",
    "config": "Compiler and linker flags for programs that use the C library.",
}
# Released abbreviations that newer flags would make ambiguous.
KEPT_SHORT = {
    "risk": {
        "--t": "--tenor",
        "--d": "--decimal",
        "--de": "--decimal",
        "--l": "--levels",
        "--m": "--model",
        "--p": "--paths",
        "--r": "--rate",
    },
    "price": {
        "--a": "--amortize",
        "--d": "--decimal",
        "--c": "--coupon-bp",
        "--co": "--coupon-bp",
        "--me": "--method",
        "--se": "--seed",
    },
    "fit": {"--c": "--columns", "--co": "--columns"},
    "config": {"--c": "--cflags"},
}


def spelled_out(words: Sequence[str]) -> list[str]:
    kept = {"--h": "--help", "--he": "--help"} | (KEPT_SHORT.get(words[0], {}) if words else {})
    parts = [word.partition("=") for word in words]
    return [kept.get(flag, flag) + sign + value for flag, sign, value in parts]


def build_parser(wanted: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """Only the ``wanted`` commands are imported, and get their arguments."""
    parser = argparse.ArgumentParser(prog="frailcop", description=frailcop.__doc__)
    parser.add_argument("--version", action="version", version=f"frailcop {frailcop.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in wanted:
            module = importlib.import_module(f"frailcop.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"frailcop: warning: {message}", file=sys.stderr)


def _fail(message: object, code: ExitCode) -> int:
    print(f"frailcop: error: {message}", file=sys.stderr)
    return code


class _Stopped(BaseException):
    """A signal that would end the process at once, and so leave a temporary file."""


def _stop(number: int, _: object) -> None:
    raise _Stopped(number)


@contextlib.contextmanager
def _tidy_on_signals() -> Iterator[None]:
    """Unwind first, and then die of the signal as if it had not been caught."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    caught = [
        number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL
    ]
    try:
        with contextlib.ExitStack() as stack:
            for number in caught:
                stack.callback(signal.signal, number, signal.signal(number, _stop))
            yield
    except _Stopped as stopped:
        signal.raise_signal(stopped.args[0])


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = spelled_out(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows has a code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = build_parser([word for word in words if word in COMMANDS][:1]).parse_args(words)
        with _tidy_on_signals(), warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            code: int = args.run(args)
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # The reader left, as `head` does. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitCode.BROKEN_PIPE
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        return _fail(cause, ExitCode.SYSTEM)
    except (MemoryError, ImportError) as error:
        return _fail(str(error) or "out of memory", ExitCode.SYSTEM)
    except (ValueError, NotImplementedError) as error:
        return _fail(error, ExitCode.BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", ExitCode.INTERRUPTED)
