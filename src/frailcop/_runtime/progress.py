"""Progress of long runs, on standard error."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

QUIET_SECONDS = 0.5


@contextlib.contextmanager
def progress_bar(total: int, label: str, show: bool | None) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each amount done. ``None`` shows it on a terminal only.

    It uses tqdm if that is installed, and otherwise prints a percentage.
    """
    if not (sys.stderr.isatty() if show is None else show):
        yield lambda _: None
        return
    delay = 0 if show else QUIET_SECONDS
    try:
        from tqdm import tqdm
    except ImportError:
        yield from _plain(total, label, time.monotonic() + delay)
        return
    with tqdm(total=total, desc=label, delay=delay, leave=False, unit_scale=total > 9999) as bar:
        yield bar.update


def _plain(total: int, label: str, not_before: float) -> Iterator[Callable[[int], object]]:
    done, shown, lock = 0, "", threading.Lock()

    def advance(amount: int) -> None:
        nonlocal done, shown
        with lock:
            done += amount
            line = f"{label}: {100 * done // max(total, 1)}%"
            if line != shown and time.monotonic() >= not_before:
                shown = line
                print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield advance
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
