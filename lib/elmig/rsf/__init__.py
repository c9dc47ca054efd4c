"""RSF files, as Madagascar reads and writes them."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.errors import ElmigError, warn
from elmig.rsf.header import Header
from elmig.rsf.paths import find_binary, is_own
from elmig.rsf.reader import Reader, read_keys
from elmig.rsf.writer import Writer

__all__ = ["Header", "Reader", "Writer", "binary_of", "read", "remove", "write"]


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
    keys = _keys_of(path)
    return None if keys["in"] == "stdin" else find_binary(keys, Path(path).resolve())


def remove(path: str | os.PathLike[str]) -> None:
    """Remove an RSF file and its binary.

    A binary that was not written for this header stays, with a warning. Of a symbolic link, only
    the link goes.
    """
    header = Path(path)
    binary = binary_of(header)
    if binary and binary.is_file() and not header.is_symlink() and not binary.samefile(header):
        if is_own(binary, header.resolve(), _keys_of(header)):
            binary.unlink()
        else:
            warn(f"{binary} was not written for {header}, so it is left")
    header.unlink()


def _keys_of(path: str | os.PathLike[str]) -> dict[str, str]:
    try:
        with Path(path).open("rb") as stream:
            return read_keys(stream)[0]
    except OSError as error:
        raise ElmigError(f"cannot open {path}: {error.strerror}; check the name") from None
    except ElmigError as error:
        raise ElmigError(f"{path}: {error}") from None
