from globalvax.pipeline.wiring import wire

wiring = wire(workflow)


workdir: wiring.sheet.out


wildcard_constraints:
    region="[A-Za-z0-9_-]+",
    strategy="[a-z-]+",
    chunk="[0-9]+",
    digest="[0-9a-f]+",


onstart:
    wiring.on_start(workflow)


rule all:
    input:
        ancient(wiring.sheet.target),
    localrule: True


include: "workflow/rules/calibrate.smk"
include: "workflow/rules/project.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/backtest.smk"
include: "workflow/rules/local.smk"
