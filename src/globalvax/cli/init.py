"""The command `globalvax init`, which writes settings and a profile for the user to edit."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from globalvax.config.bundled import PRESETS, PROFILES, preset_names
from globalvax.model.errors import InputError

_CLUSTER = """
# Your site, for --profile slurm. `globalvax doctor` checks these.
cluster:
  partition: ""
  account: ""
  node_cores: 24
  node_memory_mb: 117000
  # sbatch: {{qos: normal}}
  # setup: [module load python]
  pack: {pack}
"""


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", hidden=True)] = Path(),
    preset: Annotated[str, typer.Option(metavar="NAME", help="The preset to copy.")] = "paper",
    profile: Annotated[str, typer.Option(metavar="slurm|local", help="Profile to copy.")] = "slurm",
) -> None:
    """Copy a preset and a Snakemake profile to edit.

    They are written to DIR, by default the working directory. No file is ever overwritten.
    """
    if str(folder) in preset_names() and not folder.exists():
        folder, preset = Path(), str(folder)
    if preset not in preset_names():
        raise InputError(f"--preset {preset}: choose one of {', '.join(preset_names())}.")
    if profile not in ("local", "slurm"):
        raise InputError(f"--profile {profile}: choose slurm or local.")
    settings, profile_folder = folder / f"{preset}.yaml", folder / "profiles" / profile
    site = _CLUSTER.format(pack=0 if preset == "paper" else "auto")
    copies = {
        settings: (PRESETS / settings.name).read_text() + site,
        profile_folder / "config.yaml": (PROFILES / profile / "config.yaml").read_text(),
    }
    for path, text in copies.items():
        if path.exists():
            print(f"Kept {path}, which was there already")
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        print(f"Wrote {path}")
    command = ["globalvax", "run", str(settings), "--profile", profile]
    print(f"Edit them, then: {shlex.join(command)}")
    if profile == "slurm":
        print("To run on this machine instead of a cluster, leave out --profile slurm.")
