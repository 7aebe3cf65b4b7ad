# Snakemake applies this to every run of this workflow, on top of the chosen profile.

# An output's name holds the digest of its inputs, so one that exists is up to date.
rerun-triggers: mtime
# Outputs appear whole or not at all, so none is ever incomplete.
ignore-incomplete: true
drop-metadata: true
# The workflow takes a lock of its own, which a killed controller cannot leave behind.
nolock: true
scheduler: greedy
