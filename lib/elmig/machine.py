"""What the machine offers: cores, memory and somewhere to keep caches."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from elmig.errors import ElmigError


def usable_cores(limit: int | None = None) -> int:
    """The cores that this process may run on, at most `limit`."""
    if limit is not None and limit < 1:
        raise ElmigError(f"threads={limit} is not possible; give 1 or more")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, limit or cores or 1)


def physical_memory() -> int:
    """Bytes of memory in the machine."""
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def require_memory(size: float, what: str, mend: str) -> None:
    """Refuse to go on if `size` bytes could never be allocated."""
    if size > physical_memory():
        raise ElmigError(
            f"{what} needs {size / 1e9:.3g} GB of memory and this machine has "
            f"{physical_memory() / 1e9:.3g} GB; {mend}"
        )


def cache_folder(name: str) -> Path | None:
    """A writable folder of this user's for cached files, or None if there is none."""
    for root in _cache_roots():
        with suppress(OSError):
            folder = root / name
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("ELMIG_CACHE"):
        yield Path(chosen)
    if base := os.environ.get("XDG_CACHE_HOME"):
        yield Path(base, "elmig")
    if (home := os.environ.get("HOME")) and Path(home).is_dir():
        yield Path(home, ".cache", "elmig")

    import tempfile

    # Compiled code is loaded from here, so nobody else may be able to write to it.
    with suppress(OSError):
        private = Path(tempfile.gettempdir(), f"elmig-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        found = private.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o22:
            yield private
