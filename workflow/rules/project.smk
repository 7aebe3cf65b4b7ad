# The fit that the plans are judged on, and the files that hold its agents.
JUDGING_FIT, JUDGING_MEMBERS = OUT / "calibration/{region}/fit.h5", MEMBERS

if study.needs("hindsight_chunk"):

    include: "hindsight.smk"


rule project:
    """Project all scenarios, with MPI ranks exchanging new cases every day."""
    input:
        regions=OUT / "inputs/future.jsonl",
        plan=rules.plan.output.plan,
        fits=expand(JUDGING_FIT, region=REGIONS),
        members=expand(JUDGING_MEMBERS, region=REGIONS),
        kernels=rules.compile_kernels.output,
        stamp=study.stamp("project"),
    output:
        projection=OUT / "projection/scenarios.h5",
    log:
        OUT / "logs/project.log",
    benchmark:
        OUT / "logs/project.tsv"
    conda:
        study.conda_env
    threads: study.ranks
    resources:
        **study.resources("project", study.ranks),
    params:
        settings=study.settings("project"),
        code=study.code("project"),
        ranks=study.mpi_ranks,
        memory=study.rank_memory("project"),
        launcher=study.launcher,
        step=study.step,
    shell:
        "{params.launcher} {params.step} project.project --settings {params.settings:q}"
        " --regions {input.regions:q} --plan {input.plan:q} --fits {input.fits:q}"
        " --output {output.projection:q} --ranks {params.ranks} --memory_mb {params.memory}"
        " >{log:q} 2>&1"
