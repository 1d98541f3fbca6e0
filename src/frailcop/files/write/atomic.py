"""Output files that are complete or absent, and as private as a plain write would leave them."""

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


def _refusal(code: int, path: PathLike, cause: str | None = None) -> OSError:
    return OSError(code, cause or os.strerror(code), str(path))


def _existing(path: PathLike) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def check_writable(path: PathLike) -> None:
    """Raises what `atomic_write` would, so that a long run need not come first."""
    old = _existing(path)
    if os.fspath(path).endswith(os.sep) or (old and stat.S_ISDIR(old.st_mode)):
        raise _refusal(errno.EISDIR, path)
    if old and not (old.st_mode & 0o222 and os.access(path, os.W_OK)):
        raise _refusal(errno.EACCES, path, "the file is read-only")
    if old and not stat.S_ISREG(old.st_mode):
        return
    folder = Path(path).resolve().parent
    if not folder.is_dir():
        raise _refusal(errno.ENOENT, path, f"the folder {folder} does not exist")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise _refusal(errno.EACCES, path, f"no file can be created in {folder}")


def _take_over(descriptor: int, old: os.stat_result, target: Path) -> None:
    """Give the new file the old one's owner, access list and mode, as far as we may."""
    for owner in (old.st_uid, -1):
        with contextlib.suppress(OSError, AttributeError):
            os.fchown(descriptor, owner, old.st_gid)
            break
    with contextlib.suppress(OSError, AttributeError):
        for name in os.listxattr(target):
            os.setxattr(descriptor, name, os.getxattr(target, name))
    # What the old group might do must not pass to another one.
    foreign = stat.S_IRWXG * (os.fstat(descriptor).st_gid != old.st_gid)
    if hasattr(os, "fchmod"):  # On Windows, the folder decides who may read.
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode) & ~foreign)


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Write beside ``path``, and replace it only once everything is on disk."""
    check_writable(path)
    old = _existing(path)
    if old and not stat.S_ISREG(old.st_mode):  # A pipe or a device must not be replaced.
        with open(path, "wb") as file:
            yield file
        return
    target, mode = Path(path).resolve(), 0o600 if old else 0o666
    temporary = target.with_name(f".frailcop-{secrets.token_hex(6)}.tmp")
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            if old:
                _take_over(file.fileno(), old, target)
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
