"""Say why the pinned packages will not install for this Python, if they will not.

scripts/setup runs this with any Python that it finds, so it keeps to syntax that old ones know.
"""

import platform
import sys

OLDEST, NEWEST = (3, 11), (3, 13)
# The oldest glibc or macOS that every pinned package has a wheel for.
SYSTEMS = {
    ("Linux", "x86_64"): (2, 28),
    ("Linux", "aarch64"): (2, 28),
    ("Darwin", "arm64"): (12,),
}


def problem(python, system, machine, release):
    """`release` is the version of macOS or of glibc, and empty with another C library."""
    if not OLDEST <= tuple(python[:2]) <= NEWEST:
        return "Python " + ".".join(map(str, python[:2]))
    if (system, machine) not in SYSTEMS:
        return system + " on " + machine
    if system == "Linux" and not release:
        return "Linux without glibc"
    if tuple(int(part) for part in release.split(".")[:2] if part) < SYSTEMS[system, machine]:
        return ("macOS " if system == "Darwin" else "Linux with glibc ") + release
    return None


if __name__ == "__main__":
    library, version = platform.libc_ver()
    release = platform.mac_ver()[0] or (version if library == "glibc" else "")
    sys.exit(problem(sys.version_info, platform.system(), platform.machine(), release))
