"""`python -m globalvax.steps STEP TASK.json OUT.h5`: what every rule of the workflow runs."""

import argparse
import importlib
import os
import resource
import sys
import time
import traceback
from pathlib import Path

from globalvax.errors import InputError, describe
from globalvax.startup import collect_less_garbage


def run_step(step: str, task: Path, out: Path, **site: int) -> None:
    from globalvax.store.hdf5 import discarding_damage
    from globalvax.store.tasks import read_task

    module = importlib.import_module(f"globalvax.steps.{step}")
    with discarding_damage():
        module.run(read_task(task, module.Task), out, **site)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m globalvax.steps", description=__doc__)
    parser.add_argument("step")
    parser.add_argument("task", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--processes", type=int, help="MPI ranks, or the workers of a pack")
    given = parser.parse_args()
    # Jobs are the unit of parallel work, and starting a pool of threads costs more than some do.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    collect_less_garbage()
    began = time.perf_counter()
    try:
        site = {"processes": given.processes} if given.processes else {}
        run_step(given.step, given.task, given.out, **site)
    except Exception as error:
        if not isinstance(error, InputError | OSError):
            traceback.print_exc()
        sys.exit(f"error: {describe(error)}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{given.step}: {time.perf_counter() - began:.2f} s, {megabytes:.0f} MB at most")


if __name__ == "__main__":
    main()
