"""Settings of the site. None of them changes a result."""

from typing import Annotated

from pydantic import Field

from globalvax.values import Count, Positive, Section, Whole

_SlurmName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.,:@+-]*$")]


class ClusterSettings(Section):
    partition: _SlurmName = ""
    """SLURM partition of every job. Empty means the site's default."""
    account: _SlurmName = ""
    """SLURM account to charge. Empty means your default."""
    node_cores: Count = 24
    """Cores of one node."""
    node_memory_mb: Count = 117_000
    """Memory of one node. No job asks for more."""
    longest_minutes: Count = 2880
    """The partition's time limit. No job asks for more."""
    slowness: Positive = 1.0
    """Factor on every time request, for nodes much slower than a current server."""
    launcher: Annotated[str, Field(min_length=1)] = "srun --mpi=pmi2"
    """What starts the ranks inside a SLURM job. `-n RANKS` is added."""
    local_launcher: str = ""
    """The same without SLURM. Empty means the `mpiexec` beside Python, or else on the path."""
    pack: Whole = 0
    """Fits to put in one job, for sites that limit job counts. 0 gives each fit its own."""
