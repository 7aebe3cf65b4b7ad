"""Prepare a run that was started by `snakemake` itself."""

import atexit
import os
import sys
from typing import Any

from globalvax.config import load_settings
from globalvax.errors import InputError, describe
from globalvax.pipeline.folders import claim, out_folder, wait_until_quiet
from globalvax.pipeline.prepare import SHEET_FILE, prepare
from globalvax.pipeline.sheet import SHEET_VARIABLE


def prepare_within(workflow: Any) -> None:
    try:
        # The files are read again, because Snakemake's reader takes `NO` for false.
        files = list(workflow.overwrite_configfiles or ["demo"])
        settings = load_settings(files, overrides=workflow.config_settings.config)
        out = out_folder(settings)
        for lock in (claim(out), wait_until_quiet(out)):
            atexit.register(lock.close)
        prepare(settings)
    except (InputError, OSError) as error:
        sys.exit(f"error: {describe(error)}")
    os.environ[SHEET_VARIABLE] = str(out / SHEET_FILE)
    # Jobs need only the sheet. Snakemake would put these, poorly quoted, into their scripts.
    workflow.config_settings.config_args = None
    workflow.overwrite_configfiles.clear()
