"""Experiments to run or to copy, one per folder, and the little that they share."""

import os
import sys
from collections.abc import Mapping
from typing import TypeVar

Value = TypeVar("Value")

_SIZES = ("default", "tiny", "full")
_taken: set[str] = set()


def _arguments() -> Mapping[str, str]:
    from SCons.Script import ARGUMENTS

    return ARGUMENTS


def sized(default: Value, tiny: Value, full: Value | None = None) -> Value:
    """The value for the `size=` that scons was given. Most examples are full by default."""
    size = _arguments().get("size", "default")
    if size not in _SIZES:
        sys.exit(f"size={size} is not known; give one of {', '.join(_SIZES)}")
    return (default, tiny, default if full is None else full)[_SIZES.index(size)]


def numbers(**choices: tuple[float, ...]) -> list[float]:
    """For each key, the number that scons was given, or else the `sized` one of its choices."""
    _taken.update(choices)
    try:
        return [float(_arguments().get(key, sized(*values))) for key, values in choices.items()]
    except ValueError:
        sys.exit(f"give a number for any of {', '.join(choices)}")


def duty() -> str:
    """The word for `claim`. Claims are not made for a tiny run, or for numbers of the user's own.

    Ask after `numbers`, for this refuses any key that the example has not taken.
    """
    given = set(_arguments()) - {"size"}
    # `scons examples` passes every key to every example.
    if given - _taken and "ELMIG_ALL_EXAMPLES" not in os.environ:
        keys = ", ".join(f"{key}=" for key in ("size", *sorted(_taken)))
        sys.exit(f"{min(given - _taken)}= is not known; this example takes {keys}")
    return "report" if given & _taken else sized("enforce", "report")


def claim(duty: str, claims: Mapping[str, object]) -> None:
    """Fail if any of the `claims` is false, or only say so if the `duty` is "report"."""
    if failed := [text for text, holds in claims.items() if not holds]:
        (print if duty == "report" else sys.exit)(f"it is not so that {'; nor that '.join(failed)}")
