# A study in hindsight: the whole workflow once for each date, as a module.

DATES = study.dates()

for name, part in DATES.items():

    module:
        name: name
        snakefile:
            "../../Snakefile"
        config:
            part

    use rule * from name as name*


rule compare_dates:
    """Set the policies of all dates beside each other."""
    input:
        [getattr(rules, f"{name}all").input for name in DATES],
        OUT / "inputs/runs.jsonl",
        results=expand(OUT / "{date}/results.h5", date=study.wildcards["date"]),
        config=ancient(OUT / "work/settings.jsonl"),
        stamp=study.stamp("compare_dates"),
    output:
        hindsight=OUT / "hindsight.h5",
        table=OUT / "hindsight.csv",
        page=OUT / "report.html",
    log:
        OUT / "logs/compare_dates.log",
    localrule: True
    conda:
        study.conda_env
    resources:
        **study.resources("compare_dates"),
    params:
        settings=study.settings("compare_dates"),
        code=study.code("compare_dates"),
        archive=str(OUT / "runs" / study.manifest.archive),
        step=study.step,
    shell:
        "{params.step} compare_dates.compare_dates --settings {params.settings:q}"
        " --config {input.config:q} --results {input.results:q} --output {output.hindsight:q}"
        " --table {output.table:q} --report {output.page:q} --archive {params.archive:q}"
        " >{log:q} 2>&1"


PRODUCTS = rules.compare_dates.output
