"""The textual and binary headers at the start of a SEG-Y file."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from elmig import __version__
from elmig.axis import Array
from elmig.rsf.header import as_text, parse_keys

TEXT, BINARY = 3200, 400  # bytes
# By their first byte in the standard, which counts from 1. Those from 3269 are of revision 2,
# except for the revision itself, the fixed-length flag and the count of extended texts.
_BINARY_FIELDS = {
    "job": (3201, "3i4"),
    "legacy": (3213, "24i2"),
    "dt": (3217, "u2"),
    "ns": (3221, "u2"),
    "format": (3225, "i2"),
    "system": (3255, "i2"),
    "polarity": (3257, "i2"),
    "long_ns": (3269, "i4"),
    "long_dt": (3273, "f8"),
    "order": (3297, "u4"),
    "revision": (3501, "2u1"),
    "fixed": (3503, "i2"),
    "texts": (3505, "i2"),
    "extensions": (3507, "2u2"),
    "traces": (3513, "u8"),
    "start": (3521, "u8"),
    "trailers": (3529, "i4"),
}
SYSTEMS = {1: "m", 2: "ft"}
_BAR = "\xa6"  # the broken bar, which stands for | in the standard's EBCDIC
_SIGNATURE = "Written by elmig"


def binary_header(raw: bytes, order: str) -> Array:
    """The fields of a binary header, as a record that can be changed."""
    dtype = np.dtype(
        {
            "names": list(_BINARY_FIELDS),
            "formats": [code for _, code in _BINARY_FIELDS.values()],
            "offsets": [byte - TEXT - 1 for byte, _ in _BINARY_FIELDS.values()],
            "itemsize": BINARY,
        }
    )
    buffer = bytearray(raw.ljust(BINARY, b"\0"))
    return np.ndarray((), dtype.newbyteorder(order), buffer)  # type: ignore[arg-type]


def is_revision_2(binary: Array) -> bool:
    """Some writers swap the bytes of the major and minor numbers."""
    return sorted(binary["revision"].tolist()) in ([0, 2], [1, 2])


def decode_text(raw: bytes) -> str:
    """A textual header in EBCDIC or ASCII, as printable ASCII of the same length."""
    readings = [raw.decode(encoding) for encoding in ("cp037", "latin-1")]
    text = max(readings, key=lambda text: len(re.findall("[A-Za-z0-9 ]", text)))
    return re.sub("[^ -~]", " ", text.replace(_BAR, "|"))


def encode_text(lines: Sequence[str]) -> bytes:
    """The first 40 `lines` as the cards of a textual header. One long line is cut into cards."""
    text = lines[0] if len(lines) == 1 else "".join(line[:80].ljust(80) for line in lines)
    return text[:TEXT].ljust(TEXT).replace("|", _BAR).encode("cp037", errors="replace")


def own_text(remarks: Sequence[str], keys: Mapping[str, object], revision: int) -> list[str]:
    """The lines of a textual header from which `own_keys` gets `keys` back."""
    values = {key: re.sub('[^ -~]|"', "?", as_text(value))[:60] for key, value in keys.items()}
    lines = [f"{_SIGNATURE} {__version__}", *remarks, ""]
    lines += [f'{key}="{value}"' for key, value in values.items() if value]
    lines += [""] * (38 - len(lines))
    lines += ["SEG-Y_REV2.0" if revision == 2 else "SEG Y REV1", "END TEXTUAL HEADER"]
    return [f"C{number:2} {line}" for number, line in enumerate(lines, 1)]


def own_keys(text: str) -> dict[str, str]:
    """The keys in a textual header that elmig wrote."""
    return parse_keys(text) if text[4:].startswith(_SIGNATURE) else {}
