"""Writing traces as SEG-Y or Seismic Unix."""

from collections.abc import Mapping, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from elmig import units
from elmig.axis import Array, Axis
from elmig.errors import ElmigError, warn
from elmig.segy.fields import HEADER, STANDARD, Codec, Field, scalar_for
from elmig.segy.layout import ORDERS
from elmig.segy.reel import SYSTEMS, binary_header, encode_text, own_text
from elmig.segy.samples import FORMATS, IBM, IEEE, to_ibm

_SHORT = 2**15 - 1
_FINEST_DEPTH = 0.1  # m, which is also coarser than any likely sampling in seconds
_REMARKS = (
    "Coordinates: bytes 73-88 and 181-188, scalar 71. Elevations: 41-52, scalar 69",
    "In-line: bytes 189-192. Cross-line: 193-196. First sample: 109-110, scalar 215",
)


def is_depth(axis: Axis) -> bool:
    """Whether a first axis is depth, and not time."""
    if axis.unit:
        return units.size_of(axis.unit, units.LENGTH) is not None
    depth = axis.label.lower() in ("depth", "z")
    if depth == (axis.d < _FINEST_DEPTH):
        raise ElmigError(
            f"axis 1 has no unit, and d1={axis.d:g} is unlike {'metres' if depth else 'seconds'}; "
            "set unit1= to m, km, ft, s or ms with elmig-put"
        )
    return depth


class TapeWriter:
    """Writes the file headers to `stream` at once, and then traces on `axis` as they come.

    Lengths are in `unit`, which is m or ft; "" leaves that unsaid. `text` is the lines of the
    textual header, which by default records `keys`. `binary` is a binary header to start from.
    """

    def __init__(
        self,
        stream: BinaryIO,
        axis: Axis,
        fields: Mapping[str, Field] = STANDARD,
        *,
        unit: str = "m",
        su: bool = False,
        endian: str | None = None,
        format: int | None = None,
        text: Sequence[str] = (),
        binary: bytes = b"",
        keys: Mapping[str, object] | None = None,
    ) -> None:
        if endian not in (None, *ORDERS) or unit not in ("", *SYSTEMS.values()):
            raise ElmigError("endian= must be big or little, and unit= m or ft")
        self._stream, self._su, self._count = stream, su, 0
        self._order = ORDERS[endian or ("little" if su else "big")]
        self._codec = Codec(fields, self._order)
        reel = _reordered(binary, self._order)
        self._format = format or (IBM if reel["format"] == IBM and not su else IEEE)
        if self._format not in ((IEEE,) if su else (IBM, IEEE)):
            raise ElmigError(f"format={format} is not written; use 5, or for SEG-Y also 1")

        if depth := is_depth(axis):
            size = units.LENGTH[unit or "m"]
            scale = (units.length(axis.unit, "unit1") or size) / size
        else:
            scale = 1e3 * (1.0 if axis.unit == "samples" else units.time(axis.unit, "unit1"))
        # Milliseconds or whole lengths for the first sample, and thousandths for the interval.
        self.start, interval = axis.o * scale, round(1e3 * axis.d * scale, 6)
        if interval <= 0:
            raise ElmigError(f"d1={axis.d:g} is not a sample interval; it must be positive")
        interval *= axis.unit != "samples"
        self._sampling = {"ns": _unsigned(axis.n), "dt": _unsigned(interval)}
        plain = interval <= _SHORT and abs(self._sampling["dt"] - interval) <= 1e-5 * interval
        if su:
            if (
                self._sampling["ns"] != axis.n
                or abs(self._sampling["dt"] - interval) > 1e-5 * interval
            ):
                raise ElmigError(
                    "SU holds up to 65535 samples, a whole number of microseconds or millimetres "
                    "apart up to 65535; resample axis 1, or write SEG-Y"
                )
            return
        if not plain:
            warn(
                f"d1={axis.d:g} is exact only in a field of SEG-Y revision 2, which many readers "
                "ignore; for them, resample to a whole number of microseconds or mm up to 32767"
            )
        revision = 1 if plain and axis.n <= _SHORT and self._order == ">" else 2
        values = {**self._sampling, "format": self._format, "revision": (revision, 0), "fixed": 1}
        if unit:
            values["system"] = 1 + (unit == "ft")
        if revision == 2:
            values |= {"long_ns": axis.n, "long_dt": interval, "order": 0x01020304}
        for key, value in values.items():
            reel[key] = value
        what = f"Depth in {unit or 'm'}" if depth else "Time in ms"
        sampling = f"{what}: {axis.n} samples, {interval / 1e3:g} apart from {self.start:g}"
        keys = {"domain": "depth" if depth else "time", **(keys or {})}
        stream.write(encode_text(text or own_text([sampling, *_REMARKS], keys, revision)))
        stream.write(reel.tobytes())

    def delays(self, starts: ArrayLike) -> dict[str, ArrayLike]:
        """The fields for first samples at `starts`, in milliseconds or in the unit of length."""
        scalar = 1 if self._su else scalar_for(starts, _SHORT)
        counts = np.asarray(starts) * abs(scalar)
        if (error := np.abs(np.rint(counts) - counts).max() / abs(scalar)) > 1e-3:
            warn(f"the headers can hold o1 only to within {error:.2g} ms or m; window axis 1")
        return {"delrt": counts, "tscalar": scalar if scalar < 0 else 0}

    def write(self, samples: Array, headers: Mapping[str, ArrayLike]) -> None:
        """Append traces (trace, sample). Their sampling, and by default numbers, are filled in."""
        samples = np.asarray(samples, np.float32)
        numbers = self._count + 1 + np.arange(len(samples))
        self._count += len(samples)
        raw = np.zeros((len(samples), HEADER + 4 * samples.shape[1]), np.uint8)
        usual: dict[str, ArrayLike] = {"tracl": numbers, "tracr": numbers, "trid": 1}
        start = {} if "delrt" in headers else self.delays(self.start)
        self._codec.encode({**usual, **headers, **start, **self._sampling}, raw)
        stored = raw[:, HEADER:].view(self._order + FORMATS[self._format])
        stored[:] = to_ibm(samples) if self._format == IBM else samples
        self._stream.write(raw.reshape(-1).data)


def _unsigned(value: float) -> int:
    """The nearest value of two bytes, or 0 for unknown."""
    return round(value) if value < 2**16 - 0.5 else 0


def _reordered(binary: bytes, order: str) -> Array:
    """A binary header with the first 60 bytes of another, which describe the recording."""
    old, new = binary_header(binary, ">"), binary_header(b"", order)
    if int(old["format"]) not in FORMATS:
        old = binary_header(binary, "<")
    new["job"], new["legacy"] = old["job"], old["legacy"]
    return new
