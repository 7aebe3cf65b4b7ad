"""Real sbatch and srun, on the cluster of `scripts/slurm start`."""

import re
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

from globalvax.runner.site.findings import ask
from tests.conftest import skip_outside_ci
from tests.workflow.running import AWKWARD, Study, finish, wait_for

pytestmark = pytest.mark.slurm
ROOT = Path(__file__).resolve().parents[2]
QUICK_POLLS = ["--slurm-init-seconds-before-status-checks", "2"]
SLURM = ["--profile", "slurm", "--", *QUICK_POLLS]


@pytest.fixture(autouse=True, scope="module")
def _cluster():
    if not re.search(r"ClusterName\s*= throwaway", ask(["scontrol", "show", "config"], 5)[1]):
        skip_outside_ci("no throw-away SLURM cluster; start one with `scripts/slurm start`")


def submitted(study, states="all"):
    """Id, state, cores and comment of the jobs of the study's latest controller."""
    record = study.out / "work/last-cluster-log"
    if not record.exists():
        return []
    name = wait_for(lambda: re.search(r"run ID: (\S+)", Path(record.read_text()).read_text()))
    query = [
        "squeue",
        "-h",
        f"--states={states}",
        f"--name={name[1]}",
        "-o",
        "%i %T %C %k",
    ]
    return [line.split() for line in subprocess.check_output(query, text=True).splitlines()]


def running_projection(study):
    return [job[0] for job in submitted(study, "running") if job[3].startswith("rule_project")]


def test_a_cluster_run_equals_the_local_one(finished, tmp_path):
    study = Study(tmp_path / AWKWARD, AWKWARD + " out", AWKWARD + " cache")
    process = study.start("projection.ranks=3", "cluster.partition=shared", options=SLURM)
    finish(process, timeout=600)
    jobs = submitted(study)
    assert {state for _, state, _, _ in jobs} == {"COMPLETED"}
    chunks = [re.match(r"rule_fit_chunk_wildcards_(.+_\d)$", job[3]) for job in jobs]
    assert sorted(match[1] for match in chunks if match) == [
        f"{region}_{chunk}" for region in ("GBR", "KEN", "US-CA") for chunk in (0, 1)
    ]
    assert [cores for _, _, cores, comment in jobs if comment.startswith("rule_project")] == ["3"]
    with h5py.File(study.out / "results.h5") as file:
        assert file.attrs["projection_ranks"] == 3
    assert study.numbers() == finished.numbers()
    assert not list(tmp_path.rglob("INJECTED"))


def test_plain_snakemake_with_packed_fits_and_one_rank(finished, study):
    study.settings.write_text(
        study.settings.read_text().replace("ranks: 2", "ranks: 1") + "cluster: {pack: 6}\n"
    )
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", *QUICK_POLLS]
    command += ["--profile", ROOT / "profiles/slurm", "--configfile", study.settings]
    finish(study.spawn([*command, "--config", "out=out"]), timeout=600)
    assert len(submitted(study)) == 5, "kernels, the grid, two packs and the projection"
    assert study.numbers() == finished.numbers()


def test_a_killed_controller_and_then_a_cancelled_projection(resumed):
    long, ranks = "projection.replicates=400", "projection.ranks=2"
    local = Study(resumed.folder, "local")
    local.run(long, "projection.ranks=1")

    first = resumed.start(long, ranks, options=SLURM, start_new_session=True)
    [orphan] = wait_for(lambda: running_projection(resumed), first)
    subprocess.run(["scontrol", "suspend", orphan], check=True)
    subprocess.run(["kill", "-KILL", "--", f"-{first.pid}"], check=True)
    finish(first, fails=True)

    second = resumed.start(long, ranks, options=[*SLURM, "--retries", "0"])
    [job] = wait_for(lambda: set(running_projection(resumed)) - {orphan}, second)
    assert ask(["squeue", "-h", "--states=all", "-j", orphan, "-o", "%T"])[1] == "CANCELLED"
    wait_for(lambda: list(resumed.out.glob("projection/scenarios/*/replicate-0001.h5")), second)
    subprocess.run(["scancel", job], check=True)
    printed = finish(second, fails=True)
    assert re.search(r"Step project failed: .*CANCELLED.*\nLog: ", printed)

    finish(resumed.start(long, "projection.ranks=1", options=SLURM), timeout=600)
    assert resumed.numbers() == local.numbers()


def test_a_wrong_partition_stops_before_any_job(study):
    printed = study.run("cluster.partition=nowhere", options=SLURM, fails=True)
    assert "There is no partition nowhere. Set cluster.partition to one of shared" in printed
    assert submitted(study) == []


def doctor(study, *assignments, fails):
    options = [word for one in assignments for word in ("--set", one)]
    command = [sys.executable, "-m", "globalvax", "doctor", "--profile", "slurm", *options]
    return finish(study.spawn(command), fails)


def test_doctor_passes_this_cluster_and_says_what_to_change(study):
    printed = doctor(study, "cluster.node_memory_mb=500000", fails=False)
    assert "ok   cluster MPI" in printed
    assert "Set it to 117000" in printed
    printed = doctor(study, "cluster.launcher=srun --mpi=none", fails=True)
    assert re.search(r"fail cluster MPI: .*Set cluster.launcher .*pmi2", printed)
