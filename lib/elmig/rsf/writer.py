"""Writing an RSF file so that it reads as valid only once it is whole."""

import os
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import ArrayLike

from elmig import __version__
from elmig.errors import ElmigError
from elmig.rsf.header import SEPARATOR, Header, format_header
from elmig.rsf.paths import is_regular, new_binary, path_of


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
        try:
            path, self._text = self._open(target)
            binary = None
            if out != "stdout" and (out or path) and is_regular(self._text):
                binary = Path(out).absolute() if out else _unused(path, datapath, spare)
            banner = f"elmig {__version__}  {time.strftime('%Y-%m-%d %H:%M:%S')}  {command}"
            text = format_header(header, banner, _storage_keys(binary, path))
            if binary:
                self._samples, self._held = self._draft(binary), text
            else:
                self._samples = self._text
                self._text.write(text + SEPARATOR)
                self._text.flush()
        except BaseException:
            self.discard()
            raise

    def _open(self, target: str | os.PathLike[str] | BinaryIO) -> tuple[Path | None, BinaryIO]:
        if not isinstance(target, str | os.PathLike):
            return path_of(target), target
        path = Path(target)
        if path.exists() and not path.is_file():  # a device or a named pipe cannot be replaced
            self._drafts.append((path.open("wb"), path, path))
            return None, self._drafts[0][0]
        return path.resolve(), self._draft(path.resolve())

    def _draft(self, path: Path) -> BinaryIO:
        draft = path.with_name(f".{path.name[:200]}.{os.urandom(4).hex()}.part")
        try:
            self._drafts.append((draft.open("xb"), draft, path))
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
        finally:
            self.discard()

    def discard(self) -> None:
        """Remove whatever has not been committed."""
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
    beside = header is not None and binary.parent == header.parent
    return {"in_beside": name, "in": name} if beside else {"in": name}
