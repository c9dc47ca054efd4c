"""Reading IBM SEG-Y, beside segyio. Each is a whole process, on a file in the page cache.

The tenfold file is sparse: its first tenth holds the traces and the rest is zeros.
"""

import os
import statistics
import subprocess
import sys
from pathlib import Path

from common import measure, report

SAMPLES, BLOCK, BLOCKS = 2000, 1000, 122  # 1.005 GB
MAKE = f"""
import numpy as np, elmig
noise = np.random.default_rng(0).normal(size=({BLOCK}, {SAMPLES}))
elmig.write_segy("block.sgy", noise, elmig.Axis({SAMPLES}, d=0.004), format=1)
"""
# It decodes every sample, a block at a time, and reads no header.
PEER = """
import sys, segyio
with segyio.open("big.sgy", ignore_geometry=True) as file:
    assert sys.argv[1] == "stream" or file.mmap()
    for start in range(0, file.tracecount, 128):
        file.trace.raw[start : start + 128]
"""
OURS = "elmig-segyread tape=big.sgy tfile=/dev/null > /dev/null"
# A child's peak memory starts at its parent's, so a small process stands between.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1], shell=True, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_memory():
    found = int(subprocess.check_output([sys.executable, "-S", "-c", PEAK, OURS]))
    return found / (1e6 if sys.platform == "darwin" else 1e3)


def segy():
    subprocess.run([sys.executable, "-c", MAKE], check=True)
    block = Path("block.sgy").read_bytes()
    with Path("big.sgy").open("wb") as big:
        big.write(block[:3600])
        for _ in range(BLOCKS):
            big.write(block[3600:])
        os.fsync(big.fileno())
    Path("peer.py").write_text(PEER)
    commands = [OURS, *(f"'{sys.executable}' peer.py {way}" for way in ("stream", "mmap"))]
    rounds = [[measure(command)[0] for command in commands] for _ in range(3)]
    ours, *theirs = (statistics.median(runs) for runs in zip(*rounds, strict=True))
    report("segyio, 1 GB of IBM samples, the better of its two ways", f"{min(theirs):.2f} s", "")
    report("elmig-segyread, samples and headers", f"{ours:.2f} s", "")
    report("segyio / segyread", f"{min(theirs) / ours:.2f}", "at least 1")
    report("segyread's peak memory", f"{peak_memory():.0f} MB", "under 200")

    os.truncate("big.sgy", 3600 + 10 * BLOCKS * (len(block) - 3600))
    report("the same, on 10 GB", f"{peak_memory():.0f} MB", "no more")
    Path("big.sgy").unlink()
