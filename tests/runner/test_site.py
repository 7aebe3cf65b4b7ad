import os
import subprocess
from pathlib import Path

import pytest

from globalvax.config.cluster import ClusterSettings
from globalvax.runner.site import machine, slurm

ROOT = Path(__file__).resolve().parents[2]


def test_the_bundled_launcher_gives_one_world():
    assert machine.check_world("MPI", machine.local_launcher(""), "").level == "ok"


def test_a_launcher_that_gives_separate_worlds_fails():
    twice = ["sh", "-c", 'shift 2; "$@"; "$@"', "launcher"]
    finding = machine.check_world("MPI", twice, "Change it.")
    assert (finding.level, "each think they are alone" in finding.text) == ("fail", True)


def test_a_folder_that_cannot_be_made_fails(tmp_path):
    (tmp_path / "file").touch()
    assert machine.check_folder("cache", tmp_path / "file/cache", "cache").level == "fail"


@pytest.mark.parametrize(
    ("storage", "age", "level"), [("none", 300, "ok"), ("none", 10, "fail"), ("slurmdbd", 10, "ok")]
)
def test_a_run_that_could_wait_for_ever_is_refused(storage, age, level):
    config = {"AccountingStorageType": f"accounting_storage/{storage}", "MinJobAge": f"{age} sec"}
    assert (
        slurm.check_accounting(slurm.Slurm(config, ClusterSettings().model_dump())).level == level
    )


def test_time_limits_are_read_as_sinfo_prints_them():
    limits = ["30:00", "4:00:00", "2-01:00:00", "infinite"]
    assert [*map(slurm.minutes_of, limits)] == [30, 240, 2940, float("inf")]


@pytest.mark.parametrize("action", ["start", "stop"])
def test_the_throw_away_cluster_leaves_a_real_one_alone(tmp_path, action):
    (tmp_path / "slurm.conf").write_text("ClusterName=real\n")
    environment = os.environ | {"GLOBALVAX_SLURM_CONF": str(tmp_path / "slurm.conf")}
    done = subprocess.run([ROOT / "scripts/slurm", action], env=environment, capture_output=True)
    assert b"is not this script's" in done.stderr
    assert (tmp_path / "slurm.conf").read_text() == "ClusterName=real\n"
