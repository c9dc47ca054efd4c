"""Where a header's binary lies, and where a new one goes."""

import os
import stat
import sys
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


def is_regular(stream: BinaryIO) -> bool:
    """Whether `stream` is a file on disk, and not a pipe or a device."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return False


def path_of(stream: BinaryIO) -> Path | None:
    """The file that the shell redirected `stream` to or from, if there is one."""
    if not is_regular(stream):
        return None
    opened = os.fstat(stream.fileno())
    with suppress(OSError):
        if sys.platform == "darwin":
            import fcntl

            name = fcntl.fcntl(stream, fcntl.F_GETPATH, bytes(1024))
            path = Path(os.fsdecode(name.rstrip(b"\0")))
        else:
            path = Path(f"/proc/self/fd/{stream.fileno()}").readlink()
        if os.path.samestat(opened, path.stat()):
            return path
    return None


def find_named(name: str, header: Path | None) -> Path:
    """The file that a header calls `name`, even if the two were moved together.

    If it is nowhere to be found, `name` comes back as it is, for the caller to report.
    """
    named = Path(name)
    folder = header.parent if header else Path.cwd()
    places = (folder / named, named, folder / named.name)
    return next((place for place in places if place.exists()), named)


def find_binary(keys: Mapping[str, str], header: Path | None) -> Path:
    """The binary of the header file that holds `keys`."""
    name = keys["in"]
    own = header.with_name(header.name + "@") if header else None
    # A binary that was written beside its header belongs to it. In a copy of the folder, in=
    # still names the original, which must be neither read nor removed in the copy's name.
    if header and keys.get("in_beside") == name:
        beside = header.with_name(Path(name).name)
        if _named_after(beside, header) and beside.exists():
            return beside
    found = find_named(name, header)
    return own if own and not found.exists() and own.exists() else found


def _named_after(binary: Path, header: Path) -> bool:
    return binary.name.endswith("@") and binary.name.rstrip("@") == header.name


def owner_tag(header: Path, name: str) -> str:
    """A mark that the binary called `name` was written for `header`, and not for a copy of it."""
    return f"{zlib.crc32(os.fsencode(f'{header} {name}')):08x}"


def is_own(binary: Path, header: Path, keys: Mapping[str, str]) -> bool:
    """Whether `binary` was written for the header that holds `keys`, or moved along with it."""
    if keys.get("in_owner") == owner_tag(header, str(binary)):
        return True
    # Madagascar leaves no mark, so the name decides, unless its own header lies beside it.
    rival = binary.with_name(header.name)
    return _named_after(binary, header) and (not rival.exists() or rival.samefile(header))


def new_binary(header: Path, datapath: str | None = None) -> Path:
    """Where the binary for a new header file goes."""
    prefix = datapath or _configured_datapath()
    header = header.parent.resolve() / header.name
    if prefix in ("", ".", "./"):
        return header.with_name(header.name + "@")
    if Path(prefix).is_dir():
        prefix += "/"
    # The tag keeps apart files of one name from different folders.
    tag = zlib.crc32(os.fsencode(header.parent))
    return Path(f"{prefix}{tag:08x}-{header.name}@").absolute()


def _configured_datapath() -> str:
    home = os.environ.get("HOME")
    return (
        _datapath_in(Path(".datapath"))
        or os.environ.get("DATAPATH")
        or (_datapath_in(Path(home, ".datapath")) if home else "")
    )


def _datapath_in(path: Path) -> str:
    """The last setting in a .datapath file that is for every host or for this one."""
    if not os.access(path, os.R_OK):
        return ""
    from elmig.text import read_lines

    chosen = ""
    for line in read_lines(path):
        host, found, value = line.partition("datapath=")
        if found and host.strip() in ("", os.uname().nodename):
            chosen = value.strip().strip('"')
    return chosen
