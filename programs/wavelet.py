"""elmig-wavelet."""

from elmig.cli.call import Call
from elmig.cli.params import COUNT, NONNEGATIVE, POSITIVE, REAL, Param, choice, list_of
from elmig.cli.program import Program
from elmig.earth.shapes import SHAPES, make_wavelet
from elmig.rsf import Header


@Program(
    input="none",
    output="one trace: time",
    params=[
        Param("shape", choice(*SHAPES), "the kind of wavelet", default="ricker"),
        Param("freq", POSITIVE, "peak frequency of a ricker or gaussian-derivative", "Hz"),
        Param("corners", list_of(NONNEGATIVE), "the four corners of an ormsby's spectrum", "Hz"),
        Param("phase", REAL, "added to the phase of every frequency", "degrees", "0"),
        Param("delay", REAL, "the time of the wavelet's centre", "s", "0"),
        Param("nt", COUNT, "samples; enough to reach the wavelet's end if not given"),
        Param(
            "dt", POSITIVE, "sampling; an eighth of the shortest period or less if not given", "s"
        ),
        Param("ot", REAL, "the first time; the wavelet's start if not given", "s"),
    ],
    example="elmig-wavelet shape=ormsby corners=5,10,40,50 phase=90 > wavelet.rsf",
)
def main(call: Call) -> None:
    """Make a source wavelet, for wavelet= in modelling and migration.

    Its peak is 1 before any rotation. It is centred on t = 0 unless delayed, so it starts at a
    negative time and an event peaks at its traveltime.
    """
    keys = call.options("shape", "freq", "corners", "phase", "delay", "nt", "dt", "ot")
    wavelet = make_wavelet(**keys)
    call.output(Header((wavelet.axis,)).with_keys(label="Amplitude")).write(wavelet.samples)
