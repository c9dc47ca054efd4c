"""What SCons cannot see of an RSF file: its binary, and the files that its header names."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from elmig import rsf
from elmig.errors import ElmigError
from elmig.rsf.paths import find_named, is_own, new_binary
from elmig.rsf.reader import read_keys

# Above this many bytes, reading a binary at every run would cost more than a needless rebuild.
_LARGEST_HASHED = 2**28


def binary_of(path: Path) -> Path | None:
    """The separate binary of `path`, if that is an RSF header."""
    with suppress(ElmigError, OSError):
        return rsf.binary_of(path)
    return None


def signature(path: Path) -> str:
    """Text that changes when the binary of `path` does."""
    binary = binary_of(path)
    if binary is None or not binary.is_file():
        return ""
    found = binary.stat()
    if found.st_size > _LARGEST_HASHED:
        return f"{found.st_size}:{found.st_mtime_ns}"
    return _digest(binary, found.st_ino, found.st_ctime_ns)


@cache
def _digest(binary: Path, *_version: int) -> str:
    with binary.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_damaged(path: Path) -> bool:
    """Whether `path` is a header whose binary is missing or short."""
    if binary_of(path) is None:
        return False
    try:
        rsf.Reader(path).close()
    except ElmigError:
        return True
    return False


def carried(path: Path) -> list[Path]:
    """The geometry and wavelet files that travel in the header at `path`."""
    with suppress(ElmigError, OSError), rsf.Reader(path) as reader:
        names = [reader.header.keys.get(key) for key in ("sou", "rec", "wavelet")]
        return [find_named(name, path).absolute() for name in names if name]
    return []


def owned(path: Path) -> list[Path]:
    """The binaries that were written for the header `path`, and may be removed with it.

    A header that was copied, or written by hand, names samples that are someone else's.
    """
    binaries = [path.with_name(f"{path.name}@"), new_binary(path)]
    if not path.is_symlink() and (named := binary_of(path)):
        with path.open("rb") as stream:
            if is_own(named, path.resolve(), read_keys(stream)[0]):
                binaries.append(named.absolute())
    return [binary for binary in dict.fromkeys(binaries) if binary.is_file()]
