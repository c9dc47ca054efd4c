"""elmig-rtm."""

from elmig.cli.call import Call
from elmig.cli.images import ImageOutputs, image_header, require_velocity
from elmig.cli.keys import FD_KEYS, TOLERANCE
from elmig.cli.models import ModelKeys
from elmig.cli.params import NONNEGATIVE, POSITIVE, Param, choice, list_of
from elmig.cli.program import Program
from elmig.cli.surveys import Gathers


@Program(
    input="shot gathers: time, receiver, component, shot; with the direct wave muted",
    output="images: z, x[, y], mode",
    params=[
        Param(
            "modes",
            list_of(choice("PP", "PS", "SP", "SS")),
            "the incident and then the scattered wave of each image",
            default="PP,PS",
        ),
        Param(
            "ic",
            choice("vector", "potential"),
            "the imaging condition: Wang's, or divergence and curl, whose PS flips across the shot",
            default="vector",
        ),
        Param(
            "decomposition",
            choice("wavenumber", "space"),
            "how ic=vector finds the P and S vectors: by eqs. 8 and 9, or the cheaper 10 and 11",
            default="wavenumber",
        ),
        TOLERANCE,
        Param(
            "highpass",
            NONNEGATIVE,
            "corner of the backscatter filter, over a vertical reflection's wavenumber; 0 for none",
            default="0.3",
        ),
        Param(
            "memory",
            POSITIVE,
            "the most to store for all shots together, and in 3D to hold at all; what does not "
            "fit is computed again",
            "MB",
        ),
        *FD_KEYS,
    ],
    model=True,
    survey=True,
    example="< shots.rsf elmig-mute v=2400 | elmig-rtm vp=vp0.rsf vs=vs0.rsf rho=2000 > image.rsf",
    paper="Wang, Cheng and Arntsen 2015, Imaging condition for converted waves based on decoupled "
    "elastic wave modes, SEG Expanded Abstracts",
)
def main(call: Call) -> None:
    """Migrate shot gathers to PP, PS, SP and SS depth images by elastic reverse time.

    It needs a smooth isotropic or VTI model, 2D or 3D, as vp=, vs= and rho=. The components are
    x and z, with y in 3D, or p from receivers in a fluid. The survey comes from the header unless
    it is given. Images are zero-phase, with the sign of the Aki and Richards coefficient all round
    the shot.
    """
    earth = ModelKeys(call)
    gathers = Gathers(call, earth.length)
    model, axes = earth.model(gathers.survey)
    require_velocity(gathers)
    header = image_header(gathers.header, axes, call["modes"])
    outputs = ImageOutputs(call, header.with_keys(ic=call["ic"]))

    from elmig.migration.reverse_time import rtm

    images = rtm(
        gathers,
        model,
        gathers.survey,
        dt=gathers.time.d,
        t0=gathers.time.o,
        components=gathers.components,
        aperture=call["aperture"] and call["aperture"] * earth.length,
        progress=call.progress(),
        **call.options("modes", "ic", "decomposition", "tolerance", "highpass", "memory"),
        **call.options("order", "step", "threads"),
    )
    outputs.write(images)
