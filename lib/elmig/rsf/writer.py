"""Writing an RSF file so that it reads as valid only once it is whole."""

import os
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from elmig import __version__
from elmig.errors import ElmigError
from elmig.rsf.header import SEPARATOR, Header, format_header
from elmig.rsf.paths import is_regular, new_binary, owner_tag, path_of


class Writer:
    """An RSF file in the making: `write` every sample in order, then `commit`.

    Until then an older file of the same name is untouched, and a stream is one byte short. As a
    context manager it commits on success and discards on failure.

    `target` is a header's path or an open stream. `out` is the binary's path, or "stdout" to pack
    it after the header. `spare` names binaries that other headers need, never to be overwritten.
    """

    def __init__(
        self,
        target: str | os.PathLike[str] | BinaryIO,
        header: Header,
        *,
        command: str = "python",
        out: str | None = None,
        datapath: str | None = None,
        spare: Collection[Path] = (),
    ) -> None:
        self.header = header
        self._written = 0
        self._held = b""
        self._drafts: list[tuple[BinaryIO, Path, Path]] = []
        self._undo: tuple[int, int] | None = None
        try:
            path, self._text = self._open(target)
            binary = None
            if out != "stdout" and (out or path) and is_regular(self._text):
                binary = Path(out).resolve() if out else _unused(path, datapath, spare)
                if binary == path:
                    raise ElmigError(f"out={out} is the header itself; out=stdout packs the two")
            banner = f"elmig {__version__}  {time.strftime('%Y-%m-%d %H:%M:%S')}  {command}"
            text = format_header(header, banner, _storage_keys(binary, path))
            if binary:
                self._samples, self._held = self._draft(binary), text
            else:
                self._samples = self._text
            _require_room(self._samples, header.size * header.dtype.itemsize)
            if not binary:
                self._text.write(text + SEPARATOR)
                self._text.flush()
        except BaseException:
            self.discard()
            raise

    def _open(self, target: str | os.PathLike[str] | BinaryIO) -> tuple[Path | None, BinaryIO]:
        if not isinstance(target, str | os.PathLike):
            if is_regular(target):
                self._undo = target.fileno(), os.fstat(target.fileno()).st_size
            return path_of(target), target
        path = Path(target)
        if _is_special(path):
            return None, self._draft(path)
        return path.resolve(), self._draft(path.resolve())

    def _draft(self, path: Path) -> BinaryIO:
        draft = path.with_name(f".{path.name[:200]}.{os.urandom(4).hex()}.part")
        draft, mode = (path, "wb") if _is_special(path) else (draft, "xb")
        try:
            self._drafts.append((cast(BinaryIO, draft.open(mode)), draft, path))
        except OSError as error:
            raise ElmigError(f"cannot write {path}: {error.strerror}; check its folder") from None
        return self._drafts[-1][0]

    def write(self, samples: ArrayLike) -> None:
        """Append samples, converted to the header's type."""
        flat = np.ascontiguousarray(samples, self.header.dtype).reshape(-1)
        self._written += flat.size
        if self._written > self.header.size:
            raise ElmigError(f"more samples were written than the header's {self.header.size}")
        raw = flat.view(np.uint8).data
        if flat.size and self._written == self.header.size and self._samples is self._text:
            raw, self._held = raw[:-1], bytes(raw[-1:])
        self._samples.write(raw)

    def flush(self) -> None:
        """Check that every sample has been written and has found room."""
        if self._written < self.header.size:
            raise ElmigError(f"only {self._written} of {self.header.size} samples were written")
        self._samples.flush()

    def write_all(self, pieces: Iterable[ArrayLike]) -> None:
        """Append each of `pieces` in turn."""
        for piece in pieces:
            self.write(piece)

    def commit(self) -> None:
        """Make the file valid."""
        try:
            self.flush()
            self._text.write(self._held)
            self._text.flush()
            for stream, draft, path in reversed(self._drafts):
                stream.close()
                if draft != path:
                    draft.replace(path)
            self._undo = None
        finally:
            self.discard()

    def discard(self) -> None:
        """Remove whatever has not been committed."""
        if self._undo:
            # Part of a header is the input's history, which would read as the input itself.
            with suppress(OSError, ValueError):
                self._text.flush()
            with suppress(OSError):
                os.ftruncate(*self._undo)
            self._undo = None
        while self._drafts:
            stream, draft, path = self._drafts.pop()
            if draft != path:
                draft.unlink(missing_ok=True)
            with suppress(OSError):  # what could not be written is being thrown away
                stream.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: Any) -> None:
        if failure:
            self.discard()
        else:
            self.commit()


def _is_special(path: Path) -> bool:
    """Whether `path` is such as a device or a named pipe, to be written to and never replaced."""
    return path.exists() and not path.is_file()


def _require_room(stream: BinaryIO, size: int) -> None:
    if is_regular(stream):
        disk = os.fstatvfs(stream.fileno())
        free = disk.f_bfree * disk.f_frsize
        if disk.f_blocks and size > free:
            raise ElmigError(
                f"the output needs {size / 1e9:.3g} GB and the disk has {free / 1e9:.3g} GB free; "
                "check n1, n2, ..., or set DATAPATH to a larger disk"
            )


def _unused(header: Path | None, datapath: str | None, spare: Collection[Path]) -> Path:
    assert header is not None
    binary = new_binary(header, datapath)
    while binary.exists() and any(binary.samefile(other) for other in spare):
        binary = binary.with_name(binary.name + "@")
    return binary


def _storage_keys(binary: Path | None, header: Path | None) -> dict[str, str]:
    if binary is None:
        return {"in": "stdin"}
    name = str(binary)
    if '"' in name or not name.isprintable():
        # No header can spell this path. A reader finds a plain file name beside the header.
        name = binary.name
        if '"' in name or not name.isprintable():
            raise ElmigError(f"a header cannot name the file {name!r}; choose a plainer name")
    keys = {"in": name}
    if header and binary.parent == header.parent:
        keys["in_beside"] = name
    if header and binary != header.with_name(header.name + "@"):
        keys["in_owner"] = owner_tag(header, str(binary))
    return dict(reversed(keys.items()))
