"""Run a script in a process of its own, with today's library or with the last release's."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
RELEASE = "fe43296"
# A new process has its own peak memory.
PEAK = """
import resource, sys
def peak():
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss would start from the parent's peak.
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
"""


def in_new_process(script, *arguments, code=ROOT, **variables):
    """Return the numbers that a script prints. ``code`` is the folder that holds ``masc_lib``."""
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", PEAK + script, *arguments],
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)} | variables,
    )
    return np.array(printed.split(), dtype=float)


def unpack_release(folder):
    """Return the folder that holds the release's library, or None if this copy has no history."""
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE, "masc_*"], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    # An installed package has its bytecode, so both get theirs.
    packages = folder / "release", *ROOT.glob("masc_*")
    subprocess.check_call([sys.executable, "-m", "compileall", "-q", *packages])
    return folder / "release"
