"""Keep Snakemake from trusting records of the outputs that may have gone stale.

It records each output's params and input checksums in its working directory. They are wrong once
the output folder has been run from another directory, or put back from a copy. Without records it
goes by file times, for which `prepare.workflow` provides.
"""

import subprocess
import sys
import uuid
from pathlib import Path
from typing import Any

from globalvax.runner.paths import STATE, path_digest
from globalvax.store.atomic import write_atomically
from globalvax.store.manifest import stored_outputs
from globalvax.store.runs import PRODUCTS


def _forget(out: Path) -> None:
    (empty := STATE / "empty.smk").touch()
    outputs = [*stored_outputs(out), *out.glob("work/*.done"), *(out / name for name in PRODUCTS)]
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(empty), "--profile", "none"]
    # It fails after the clean-up if any of the files had no record.
    subprocess.run([*command, "--cleanup-metadata", *outputs], capture_output=True, check=False)


def forget_stale_records(workflow: Any, out: Path) -> None:
    """Each start leaves one new token with the records and with the outputs, to know them by.

    A Snakemake that does not compare params would take a matching checksum for no change.
    """
    compares_params = {"params", "input"} <= set(map(str, workflow.rerun_triggers))
    compares_params &= getattr(workflow.execution_settings, "keep_metadata", True)
    tokens = STATE / f"{path_digest(out)}.token", out / "work/token"
    ours, theirs = (path.read_bytes() if path.is_file() else None for path in tokens)
    if ours and not (ours == theirs and compares_params):
        _forget(out)
    token = uuid.uuid4().hex.encode()
    for path in tokens:
        write_atomically(path, token, durable=False)
