REGIONS = study.wildcards["region"]
FITS = expand(OUT / "calibration/{region}/fit.h5", region=REGIONS)


rule baseline_forecast:
    """Project the baseline, for the plans that rest on it."""
    input:
        regions=OUT / "inputs/regions.jsonl",
        fits=FITS,
        members=expand(MEMBERS, region=REGIONS),
        kernels=rules.compile_kernels.output,
        stamp=study.stamp("baseline_forecast"),
    output:
        forecast=OUT / "projection/baseline-forecast.h5",
    log:
        OUT / "logs/baseline_forecast.log",
    benchmark:
        OUT / "logs/baseline_forecast.tsv"
    conda:
        study.conda_env
    threads: study.ranks
    resources:
        **study.resources("baseline_forecast", study.ranks),
    params:
        settings=study.settings("baseline_forecast"),
        code=study.code("baseline_forecast"),
        ranks=study.mpi_ranks,
        memory=study.rank_memory("baseline_forecast"),
        launcher=study.launcher,
        step=study.step,
    shell:
        "{params.launcher} {params.step} project.project --settings {params.settings:q}"
        " --regions {input.regions:q} --fits {input.fits:q} --output {output.forecast:q}"
        " --ranks {params.ranks} --memory_mb {params.memory}"
        " >{log:q} 2>&1"


rule plan:
    """Turn scenarios into courses by region and day."""
    input:
        known=OUT / "inputs/situation.jsonl",
        forecast=branch(study.needs("baseline_forecast"), rules.baseline_forecast.output),
        responses=branch(study.needs("respond"), expand(rules.respond.output, region=REGIONS)),
        in_hindsight=branch(
            study.needs("hindsight_respond"),
            expand(OUT / "hindsight/{region}/response.h5", region=REGIONS),
        ),
        stamp=study.stamp("plan"),
    output:
        plan=OUT / "allocation/plan.h5",
    log:
        OUT / "logs/plan.log",
    localrule: True
    conda:
        study.conda_env
    resources:
        **study.resources("plan"),
    params:
        settings=study.settings("plan"),
        code=study.code("plan"),
        step=study.step,
    shell:
        "{params.step} plan.plan --settings {params.settings:q} --known {input.known:q}"
        " --forecast {input.forecast:q} --responses {input.responses:q}"
        " --in_hindsight {input.in_hindsight:q} --output {output.plan:q} >{log:q} 2>&1"


rule pack:
    """Tie small jobs together into one cluster job, where cluster.pack asks for that."""
    input:
        lambda wildcards: study.packed_files(rules, wildcards.pack),
    output:
        touch(OUT / "work/packs/{pack}.done"),
    group:
        lambda wildcards: wildcards.pack
    resources:
        **study.pack_resources(),
