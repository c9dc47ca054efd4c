"""The launcher behind `elmig` and every `elmig-NAME`."""

import atexit
import errno
import fcntl
import gc
import io
import os
import signal
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from elmig import __version__
from elmig.errors import ElmigError, ElmigWarning


class _Terminated(BaseException):
    """A signal to end, raised so that unfinished files are removed on the way out."""


def main() -> int:
    """Run the program that the command line names, and return the exit status."""
    # elmig runs its own threads. A BLAS pool would only slow the start and fight with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes many objects and no garbage. Searching them, as they come and again at
    # exit, would add a fifth to the start.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _terminate)
    called, argv = Path(sys.argv[0]).name, sys.argv[1:]
    name = called.removeprefix("elmig-") if called.startswith("elmig-") else ""
    if not name and argv and not argv[0].startswith("-"):
        name, argv = argv[0], argv[1:]

    def say(message: object) -> None:
        line = " ".join(str(message).splitlines())
        print(f"elmig-{name}: {line}" if name else f"elmig: {line}", file=sys.stderr)

    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    warnings.simplefilter("once", ElmigWarning)
    status = 1
    try:
        _prepare_stdout()
        _dispatch(name, argv)
        sys.stdout.flush()
        return 0
    except BrokenPipeError:
        status = 128 + signal.SIGPIPE
    except (KeyboardInterrupt, _Terminated) as stop:
        say("interrupted; no result was written")
        status = 128 + (stop.args[0] if isinstance(stop, _Terminated) else signal.SIGINT)
    except ElmigError as error:
        say(error)
    except MemoryError:
        say("out of memory; work on a smaller piece, or with fewer threads=")
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        place = f"{error.filename}: " if error.filename else ""
        mend = "; free some space, or set DATAPATH to a larger disk" if full else ""
        say(f"{place}{error.strerror or error}{mend}")
    # Whatever is still buffered must not be written, nor complained about, at exit.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return status


def _prepare_stdout() -> None:
    if sys.stdout is None:
        raise ElmigError("standard output is closed; send it to a file or to /dev/null")
    # Under PYTHONUNBUFFERED, a write that a full disk cuts short would raise no error.
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        sys.stdout = os.fdopen(1, "w", 1, sys.stdout.encoding, closefd=False)
    if sys.platform == "linux":
        with suppress(OSError):  # a larger pipe saves switching between the stages
            fcntl.fcntl(1, fcntl.F_SETPIPE_SZ, 2**20)


def _terminate(number: int, _: Any) -> None:
    raise _Terminated(number)


def _dispatch(name: str, argv: list[str]) -> None:
    if argv == ["--version"]:
        print(f"elmig {__version__}")
        return

    from elmig.cli.call import Call
    from elmig.cli.program import load_program

    program = load_program(name) if name else None
    at_prompt = not argv and sys.stdin is not None and sys.stdin.isatty()
    if program is None or at_prompt or {"--help", "-h"} & set(argv):
        from elmig.cli.manual import listing, manual

        print(manual(program) if program else listing())
        return
    assert program.run is not None
    with Call(program, argv) as call:
        program.run(call)
