"""RSF files, as Madagascar reads and writes them."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.rsf.header import Header, parse_keys
from elmig.rsf.paths import find_binary
from elmig.rsf.reader import Reader, read_header_text
from elmig.rsf.writer import Writer

__all__ = ["Header", "Reader", "Writer", "binary_of", "read", "write"]


def read(path: str | os.PathLike[str]) -> tuple[Array, Header]:
    """The samples of an RSF file, in the shape (..., n2, n1), and its header."""
    with Reader(path) as reader:
        return reader.read_all(), reader.header


def write(
    path: str | os.PathLike[str], samples: ArrayLike, axes: Sequence[Axis] = (), **keys: object
) -> None:
    """Write `samples` to an RSF file, with `axes` (fastest first) and any other header keys.

    Samples are stored in 32 bits as float, complex or int, the types that Madagascar exchanges.
    Axes that are left out count from 0 in steps of 1.
    """
    array = np.atleast_1d(samples)
    sizes = array.shape[::-1]
    given = [*axes, *(Axis(n) for n in sizes[len(axes) :])]
    if [axis.n for axis in given if axis.n > 1] != [n for n in sizes if n > 1]:
        raise ElmigError(
            f"axes of sizes {[axis.n for axis in axes]} do not fit an array of shape "
            f"{array.shape}; list the axes fastest first"
        )
    dtype = {"c": np.complex64, "f": np.float32}.get(array.dtype.kind, np.int32)
    if dtype is np.int32 and not np.array_equal(array, array.astype(np.int32)):
        raise ElmigError("these integers do not fit in 32 bits; convert them to float")
    with Writer(path, Header(tuple(given), np.dtype(dtype)).with_keys(**keys)) as writer:
        writer.write(array)


def binary_of(path: str | os.PathLike[str]) -> Path | None:
    """The binary of the header at `path`, which may be missing; None if the file is packed."""
    with Path(path).open("rb") as stream:
        try:
            keys = parse_keys(read_header_text(stream))
        except ElmigError as error:
            raise ElmigError(f"{path}: {error}") from None
    if "in" not in keys or "n1" not in keys:
        raise ElmigError(f"{path}: not an RSF file: its header lacks in= or n1=")
    return None if keys["in"] == "stdin" else find_binary(keys, Path(path).resolve())
