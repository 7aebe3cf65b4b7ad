import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from scripts.check_platform import problem

SCRIPTS = Path(__file__).resolve().parents[1] / "scripts"


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        (((3, 13, 1), "Linux", "aarch64", "2.28"), None),
        (((3, 11, 0), "Darwin", "arm64", "14.5"), None),
        (((3, 14, 0), "Linux", "x86_64", "2.39"), "Python 3.14"),
        (((3, 9, 2), "Linux", "x86_64", "2.39"), "Python 3.9"),
        (((3, 12, 0), "Linux", "x86_64", "2.17"), "Linux with glibc 2.17"),
        (((3, 12, 0), "Linux", "x86_64", ""), "Linux without glibc"),
        (((3, 12, 0), "Darwin", "x86_64", "13.1"), "Darwin on x86_64"),
        (((3, 12, 0), "Windows", "AMD64", ""), "Windows on AMD64"),
    ],
)
def test_what_has_no_wheels_is_named(facts, expected):
    assert problem(*facts) == expected


def test_run_stops_with_the_reason_before_it_installs(tmp_path):
    shutil.copytree(SCRIPTS, tmp_path / "scripts")
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("bash", "dirname"):
        (tools / name).symlink_to(shutil.which(name))
    (tools / "python3").symlink_to(sys.executable)
    (tmp_path / "sitecustomize.py").write_text(
        "import platform\nplatform.machine = lambda: 's390x'"
    )
    environment = {"PATH": str(tools), "PYTHONPATH": str(tmp_path), "HOME": os.devnull}
    done = subprocess.run(
        [tmp_path / "scripts/run"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert all(words in done.stderr for words in ("Python 3.11 to 3.13", "on s390x"))
    assert not (tmp_path / ".venv").exists()
