rule survey:
    """Estimate a city's encounters and attack rates."""
    input:
        unpack(wiring.inputs("survey", ancient)),
    output:
        "work/survey/{digest}.h5",
    log:
        "logs/survey/{digest}.log",
    benchmark:
        "logs/survey/{digest}.tsv"
    resources:
        **wiring.resources("survey"),
    shell:
        "{wiring.step} survey {input.task} {output} >{log} 2>&1"


rule run_strategy:
    """Run one chunk of the replicates of one strategy."""
    input:
        unpack(wiring.inputs("run_strategy", ancient)),
    output:
        "work/run_strategy/{strategy}.{chunk}.{digest}.h5",
    log:
        "logs/run_strategy/{strategy}.{chunk}.{digest}.log",
    benchmark:
        "logs/run_strategy/{strategy}.{chunk}.{digest}.tsv"
    resources:
        **wiring.resources("run_strategy"),
    shell:
        "{wiring.step} run_strategy {input.task} {output} >{log} 2>&1"


rule collect_local:
    """Write the results, the summary and the report."""
    input:
        unpack(wiring.inputs("collect_local", ancient)),
    output:
        "work/collect_local/{digest}.h5",
    log:
        "logs/collect_local/{digest}.log",
    localrule: True
    resources:
        **wiring.resources("collect_local"),
    shell:
        "{wiring.step} collect_local {input.task} {output} >{log} 2>&1"
