"""Run one of elmig's programs, and write its CPU seconds and its peak MB to a file.

Usage: cost.py FILE PROGRAM [key=value ...]
"""

import resource
import subprocess
import sys
from pathlib import Path


def main(path, *words):
    if status := subprocess.run([sys.executable, "-m", "elmig", *words], check=False).returncode:
        return status
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    memory = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    Path(path).write_text(f"{usage.ru_utime + usage.ru_stime:.1f} {memory:.0f}\n")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
