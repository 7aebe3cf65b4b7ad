rule forecast:
    """Fit all regions up to one past date, and forecast from it."""
    input:
        unpack(wiring.inputs("forecast", ancient)),
    output:
        "work/forecast/{digest}.h5",
    log:
        "logs/forecast/{digest}.log",
    benchmark:
        "logs/forecast/{digest}.tsv"
    resources:
        **wiring.resources("forecast"),
    shell:
        "{wiring.step} forecast {input.task} {output} >{log} 2>&1"


rule score:
    """Score the forecasts, and write the outputs."""
    input:
        unpack(wiring.inputs("score", ancient)),
    output:
        "work/score/{digest}.h5",
    log:
        "logs/score/{digest}.log",
    localrule: True
    resources:
        **wiring.resources("score"),
    shell:
        "{wiring.step} score {input.task} {output} >{log} 2>&1"
