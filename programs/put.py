"""elmig-put."""

from elmig.cli.call import Call
from elmig.cli.program import Program
from elmig.errors import ElmigError
from elmig.rsf.header import STORAGE_KEYS, parse_header, parse_keys


@Program(
    input="any RSF file",
    output="the same samples",
    extra="any key=value to set in the header; an empty value removes the key",
    example="< vp.rsf elmig-put unit1=m unit2=m unit=m/s > vp-si.rsf",
)
def main(call: Call) -> None:
    """Set keys in the header.

    Sizes may change as long as the number of samples stays the same.
    """
    for key in STORAGE_KEYS:
        if key in call.extra:
            raise ElmigError(f"{key}= says how the samples are stored, and cannot be set")
    source = call.input()
    history = source.header.history
    keys = {key: value for key, value in (parse_keys(history) | call.extra).items() if value}
    header = parse_header(keys, history)
    if header.size != source.header.size:
        raise ElmigError(
            f"the new sizes make {header.size} samples but there are {source.header.size}; "
            "to take a part, use elmig-window"
        )
    call.output(header).write_all(source.chunks())
