# A SLURM cluster. Partition, account and the size of a node are the settings under `cluster`.
executor: slurm
# Most jobs queued or running at once. Lower it if your site limits that.
jobs: 500
local-cores: 1
# The most cores that one job of cluster.pack takes. `globalvax run` sets cluster.node_cores here.
cores: 24
# Memory and time requests double on each retry.
retries: 2
# Network file systems show new files late.
latency-wait: 60
# sacct would wait for ever on a cluster without accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# On the command line, a `$` in a folder's name would be expanded.
slurm-pass-command-as-script: true
slurm-jobname-prefix: globalvax
slurm-logdir: logs/slurm
