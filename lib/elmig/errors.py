"""What elmig raises and warns when its input is at fault."""

import warnings


class ElmigError(ValueError):
    """A mistake that the user can mend. Its message is one line: the cause, then the mend."""


class ElmigWarning(UserWarning):
    """The run goes on, but its result may not be what the user wants."""


def warn(message: str) -> None:
    warnings.warn(message, ElmigWarning, stacklevel=3)
