rule collect:
    """Write results.h5."""
    input:
        unpack(wiring.inputs("collect", ancient)),
    output:
        "work/collect/{digest}.h5",
    log:
        "logs/collect/{digest}.log",
    localrule: True
    resources:
        **wiring.resources("collect"),
    shell:
        "{wiring.step} collect {input.task} {output} >{log} 2>&1"


rule summarise:
    """Write the tables."""
    input:
        unpack(wiring.inputs("summarise", ancient)),
    output:
        "work/summarise/{digest}.h5",
    log:
        "logs/summarise/{digest}.log",
    localrule: True
    resources:
        **wiring.resources("summarise"),
    shell:
        "{wiring.step} summarise {input.task} {output} >{log} 2>&1"


rule publish:
    """Copy this run's files to the top of the output folder."""
    input:
        unpack(wiring.inputs("publish", ancient)),
    output:
        "work/publish/{digest}.h5",
    log:
        "logs/publish/{digest}.log",
    localrule: True
    resources:
        **wiring.resources("publish"),
    shell:
        "{wiring.step} publish {input.task} {output} >{log} 2>&1"
