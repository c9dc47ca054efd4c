"""Reading an RSF file from its start to its end, a piece at a time."""

import io
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, Self, cast

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError
from elmig.machine import require_memory
from elmig.rsf.header import SEPARATOR, parse_format, parse_header, parse_keys
from elmig.rsf.paths import find_binary, is_regular, path_of

CHUNK = 2**20  # samples that a streaming program holds at once
LONGEST_HEADER = 2**24


class Reader:
    """An open RSF file. Samples come in file order, in the machine's byte order.

    `path` is the header file and `binary` the file of samples. Each is None where there is no
    such file, as in a pipe.
    """

    def __init__(self, source: str | os.PathLike[str] | BinaryIO, name: str = "the input") -> None:
        self._opened: list[BinaryIO] = []
        self.binary: Path | None = None
        if isinstance(source, str | os.PathLike):
            name, source = str(source), self._open(Path(source))
        self.name = name
        self.path = path_of(source)
        try:
            self._start(source)
        except ElmigError as error:
            self.close()
            raise ElmigError(f"{name}: {error}") from None

    def _open(self, path: Path) -> BinaryIO:
        try:
            self._opened.append(path.open("rb"))
        except OSError as error:
            raise ElmigError(f"cannot open {path}: {error.strerror}; check the name") from None
        return self._opened[-1]

    def _start(self, stream: BinaryIO) -> None:
        text = read_header_text(stream)
        keys = parse_keys(text)
        for needed in ("in", "n1"):
            if needed not in keys:
                raise ElmigError(f"not an RSF file: its header has no {needed}=")
        self.header = parse_header(keys, text)
        self.form = parse_format(keys)[0]
        if keys["in"] != "stdin":
            self.binary = find_binary(keys, self.path)
            if not self.binary.is_file():
                raise ElmigError(f"its binary {self.binary} is missing; restore or remake it")
            stream = self._open(self.binary)
        self._stream = stream
        self._position = 0
        self._seekable = self.form != "ascii" and is_regular(stream)
        self._numbers = _ascii_numbers(stream)
        self._spare: Array = np.empty(0)
        if self._seekable:
            stored = os.fstat(stream.fileno()).st_size - stream.tell()
            if stored < self.header.size * self.header.dtype.itemsize:
                raise ElmigError(self._short(stored // self.header.dtype.itemsize))

    def _short(self, count: int) -> str:
        return (
            f"the data end after {count} of the {self.header.size} samples in the header; "
            "the file is truncated, or the program that wrote it failed"
        )

    def read(self, count: int) -> Array:
        """The next `count` samples, as a flat array."""
        dtype = self.header.dtype
        require_memory(count * dtype.itemsize, f"reading {self.name}", "check n1, n2, ...")
        samples = self._read_ascii(count) if self.form == "ascii" else self._read_binary(count)
        self._position += samples.size
        if samples.size < count:
            raise ElmigError(f"{self.name}: {self._short(self._position)}")
        return samples

    def _read_binary(self, count: int) -> Array:
        dtype = self.header.dtype
        samples = np.empty(count, dtype.newbyteorder(">") if self.form == "xdr" else dtype)
        filled = cast(io.BufferedIOBase, self._stream).readinto(samples.view(np.uint8).data)
        return samples[: filled // dtype.itemsize].astype(dtype, copy=False)

    def _read_ascii(self, count: int) -> Array:
        dtype = self.header.dtype
        width = 2 if dtype.kind == "c" else 1
        pieces, held = [self._spare], self._spare.size
        try:
            while held < count * width and (piece := next(self._numbers, None)) is not None:
                pieces.append(piece)
                held += piece.size
        except ValueError as error:
            raise ElmigError(f"{self.name}: its text samples are faulty: {error}") from None
        numbers = np.concatenate(pieces) if len(pieces) > 1 else self._spare
        used, self._spare = np.split(numbers, [min(count, held // width) * width])
        return (used.view(np.complex128) if width == 2 else used).astype(dtype)

    def skip(self, count: int) -> None:
        """Pass over the next `count` samples."""
        if self._seekable:
            self._stream.seek(count * self.header.dtype.itemsize, os.SEEK_CUR)
            self._position += count
        else:
            for _ in self.chunks(count):
                pass

    def finish(self) -> None:
        """Pass over what is left, so that a stream that was cut short is noticed."""
        self.skip(self.header.size - self._position)

    def chunks(self, count: int | None = None) -> Iterator[Array]:
        """The next `count` samples, or all that are left, as flat arrays of bounded size."""
        count = self.header.size - self._position if count is None else count
        for start in range(0, count, CHUNK):
            yield self.read(min(CHUNK, count - start))

    def blocks(self, rank: int) -> Iterator[Array]:
        """Whole blocks of the first `rank` axes, a few at once: shape (count, n_rank, ..., n1)."""
        shape = [self.header.axis(k).n for k in range(rank, 0, -1)]
        size = math.prod(shape)
        while left := (self.header.size - self._position) // size:
            count = min(left, max(CHUNK // size, 1))
            yield self.read(count * size).reshape(count, *shape)

    def read_all(self) -> Array:
        """Every sample, in the header's shape."""
        return self.read(self.header.size).reshape(self.header.shape)

    def close(self) -> None:
        for stream in self._opened:
            stream.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()


def read_header_text(stream: BinaryIO) -> str:
    """The header at the start of `stream`, which is left at the first sample."""
    raw = bytearray()
    while start := stream.read(1):
        # The samples begin mid-line, so a line is read only once it cannot be the separator.
        while start != SEPARATOR and SEPARATOR.startswith(start) and (more := stream.read(1)):
            start += more
        if start == SEPARATOR:
            break
        line = start if start.endswith(b"\n") else start + stream.readline(LONGEST_HEADER)
        raw += line
        if b"\0" in line or len(raw) > LONGEST_HEADER:
            raise ElmigError("not an RSF file; for raw binary samples use elmig-rawread")
    if not raw:
        raise ElmigError("it is empty; the program that should have written it may have failed")
    return raw.decode("utf-8-sig", errors="surrogateescape")


def _ascii_numbers(stream: BinaryIO) -> Iterator[Array]:
    partial = b""
    while True:
        block = stream.read(2**16)
        words = (partial + block).replace(b",", b" ").split()
        partial = words.pop() if words and block and block[-1] not in b", \t\r\n\f\v" else b""
        if len(partial) > 2**10:
            raise ValueError("they are not numbers")
        yield np.array([float(word.removesuffix(b"i")) for word in words])
        if not block:
            return
