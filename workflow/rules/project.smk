rule outlook:
    """Project the baseline for the plans that rest on it."""
    input:
        unpack(wiring.inputs("outlook", ancient)),
    output:
        "work/outlook/{digest}.h5",
    log:
        "logs/outlook/{digest}.log",
    benchmark:
        "logs/outlook/{digest}.tsv"
    threads: wiring.ranks
    resources:
        **wiring.mpi_resources("outlook"),
    params:
        launcher=lambda wildcards, threads: wiring.launcher(threads),
        ranks=lambda wildcards, threads: wiring.ranks_for(threads),
    shell:
        "{params.launcher} {wiring.step} project {input.task} {output}"
        " --processes {params.ranks} >{log} 2>&1"


rule respond:
    """Measure what extra courses avert in one region."""
    input:
        unpack(wiring.inputs("respond", ancient)),
    output:
        "work/respond/{region}.{digest}.h5",
    log:
        "logs/respond/{region}.{digest}.log",
    benchmark:
        "logs/respond/{region}.{digest}.tsv"
    resources:
        **wiring.resources("respond"),
    shell:
        "{wiring.step} respond {input.task} {output} >{log} 2>&1"


rule plan:
    """Turn scenarios into courses by region and day."""
    input:
        unpack(wiring.inputs("plan", ancient)),
    output:
        "work/plan/{digest}.h5",
    log:
        "logs/plan/{digest}.log",
    localrule: True
    resources:
        **wiring.resources("plan"),
    shell:
        "{wiring.step} plan {input.task} {output} >{log} 2>&1"


rule project:
    """Project all scenarios, with ranks exchanging new cases every day."""
    input:
        unpack(wiring.inputs("project", ancient)),
    output:
        "work/project/{digest}.h5",
    log:
        "logs/project/{digest}.log",
    benchmark:
        "logs/project/{digest}.tsv"
    threads: wiring.ranks
    resources:
        **wiring.mpi_resources("project"),
    params:
        launcher=lambda wildcards, threads: wiring.launcher(threads),
        ranks=lambda wildcards, threads: wiring.ranks_for(threads),
    shell:
        "{params.launcher} {wiring.step} project {input.task} {output}"
        " --processes {params.ranks} >{log} 2>&1"
