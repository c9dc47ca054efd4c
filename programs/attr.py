"""elmig-attr."""

from elmig.cli.call import Call
from elmig.cli.params import WHOLE, Param, choice
from elmig.cli.program import Program
from elmig.errors import warn
from elmig.processing.statistics import attributes_of_pieces

_WANTS = ("rms", "mean", "norm", "var", "std", "max", "min", "nonzero", "samples")


@Program(
    input="any RSF file",
    output="text: one statistic on each line",
    params=(
        Param("want", choice("all", *_WANTS, "short"), "which to print", default="all"),
        Param("lval", WHOLE, "the order of the norm; 0 counts nonzero samples", default="2"),
    ),
    example="< image.rsf elmig-attr want=max",
)
def main(call: Call) -> None:
    """Print statistics of the samples.

    Positions count from 1, axis 1 first. The variance divides by n - 1. Complex samples are
    ranked by magnitude. NaN is left out, with a warning.
    """
    source = call.input()
    found = attributes_of_pieces(source.chunks(), source.header.shape, call["lval"])
    if found.nan:
        warn(f"{found.nan} of the {found.samples} samples are NaN, and are left out")
    lines = (
        f"     rms = {_shown(found.rms):>13}",
        f"    mean = {_shown(found.mean):>13}",
        f"{call['lval']:3}-norm = {_shown(found.norm):>13}",
        f"variance = {_shown(found.variance):>13}",
        f" std dev = {_shown(found.std):>13}",
        f"     max = {_shown(found.max):>13} at {_position(found.max_at)}",
        f"     min = {_shown(found.min):>13} at {_position(found.min_at)}",
        f"nonzero samples = {found.nonzero}",
        f"  total samples = {found.samples}",
    )
    zeros = 100 * (found.samples - found.nonzero - found.nan) / found.samples
    short = f"{zeros:.2f}% zeros; min: {_shown(found.min)}; max: {_shown(found.max)}"
    texts = dict(zip(_WANTS, lines, strict=True)) | {"all": "\n".join(lines), "short": short}
    print(texts[call["want"]])


def _shown(value: complex) -> str:
    return str(value) if isinstance(value, int) else f"{value:.7g}".replace("j", "i")


def _position(index: tuple[int, ...]) -> str:
    return " ".join(str(k + 1) for k in reversed(index))
