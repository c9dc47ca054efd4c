"""Finding a data file on this machine, or downloading it."""

import hashlib
import os
from pathlib import Path

from elmig.errors import ElmigError
from elmig.machine import cache_folder


def obtain(name: str, folder: str, url: str | None, sha256: str | None) -> Path:
    """The file from ELMIG_DATA/folder/name, or else the user's cache, or else `url`."""
    wanted = f"$ELMIG_DATA/{Path(folder, name)}"
    local = Path(os.environ.get("ELMIG_DATA", ""), folder, name).absolute()
    if os.environ.get("ELMIG_DATA") and local.is_file():
        with local.open("rb") as stream:
            if sha256 and hashlib.file_digest(stream, "sha256").hexdigest() != sha256:
                raise ElmigError(f"{local} has the wrong SHA-256; replace it or remove it")
        return local
    if not (url and sha256):
        raise ElmigError(f"there is no {wanted}; put it there, or give Fetch server= and sha256=")
    cache = cache_folder("data")
    if cache is None:
        raise ElmigError(f"no folder can hold the download of {name}; set ELMIG_CACHE to one")

    import pooch

    pooch.get_logger().setLevel("WARNING")
    try:
        # Filed by checksum, two files of one name cannot displace each other.
        return Path(pooch.retrieve(url, f"sha256:{sha256}", Path(name).name, cache / sha256[:16]))
    except OSError as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"HTTP {status}" if status else error.strerror or type(error).__name__
        raise ElmigError(f"cannot download {url} ({cause}); or put the file at {wanted}") from None
    except ValueError as error:
        if "hash" not in str(error):
            raise ElmigError(f"{url} is not an address; start it with https://") from None
        raise ElmigError(
            f"the download of {url} has the wrong SHA-256 and was discarded; check sha256="
        ) from None
