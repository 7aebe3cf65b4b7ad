rule simulate_grid:
    """Simulate one block of the grid that all regions share, unless the cache has it."""
    input:
        kernels=rules.compile_kernels.output,
        stamp=study.stamp("simulate_grid"),
    output:
        block=OUT / "grid/block-{block}.h5",
    log:
        OUT / "logs/simulate_grid/block-{block}.log",
    benchmark:
        OUT / "logs/simulate_grid/block-{block}.tsv"
    localrule: study.manifest.grid_is_cached
    conda:
        study.conda_env
    resources:
        **study.resources("simulate_grid"),
    params:
        settings=study.settings("simulate_grid"),
        code=study.code("simulate_grid"),
        cache=OUT / "work/cache",
        step=study.step,
    shell:
        "{params.step} grid.simulate_grid --settings {params.settings:q} --block {wildcards.block}"
        " --cache {params.cache:q} --output {output.block:q} >{log:q} 2>&1"


rule fit_chunk:
    """Find one region's best run in one chunk of the grid."""
    input:
        region=OUT / "inputs/{region}/period-one.jsonl",
        blocks=lambda wildcards: expand(
            OUT / "grid/block-{block}.h5", block=study.manifest.blocks[int(wildcards.chunk)]
        ),
        kernels=rules.compile_kernels.output,
        stamp=study.stamp("fit_chunk"),
    output:
        best=OUT / "calibration/{region}/chunk-{chunk}.h5",
    log:
        OUT / "logs/fit_chunk/{region}/chunk-{chunk}.log",
    benchmark:
        OUT / "logs/fit_chunk/{region}/chunk-{chunk}.tsv"
    group:
        study.pack("fit_chunk")
    conda:
        study.conda_env
    resources:
        **study.resources("fit_chunk"),
    params:
        settings=study.settings("fit_chunk"),
        code=study.code("fit_chunk"),
        step=study.step,
    shell:
        "{params.step} grid.fit_chunk --settings {params.settings:q} --region {input.region:q}"
        " --chunk {wildcards.chunk} --blocks {input.blocks:q} --output {output.best:q}"
        " >{log:q} 2>&1"


rule select_fit:
    """Choose among a region's chunks, and fit period two."""
    input:
        region=OUT / "inputs/{region}/history.jsonl",
        chunks=expand(
            OUT / "calibration/{{region}}/chunk-{chunk}.h5", chunk=study.wildcards["chunk"]
        ),
        kernels=rules.compile_kernels.output,
        stamp=study.stamp("select_fit"),
    output:
        fit=OUT / "calibration/{region}/fit.h5",
    log:
        OUT / "logs/select_fit/{region}.log",
    benchmark:
        OUT / "logs/select_fit/{region}.tsv"
    group:
        study.pack("select_fit")
    conda:
        study.conda_env
    resources:
        **study.resources("select_fit"),
    params:
        settings=study.settings("select_fit"),
        code=study.code("select_fit"),
        step=study.step,
    shell:
        "{params.step} grid.select_fit --settings {params.settings:q} --region {input.region:q}"
        " --chunks {input.chunks:q} --output {output.fit:q} >{log:q} 2>&1"


# The files that hold a region's agents.
MEMBERS = rules.select_fit.output.fit


rule respond:
    """Measure what extra courses avert in one region. Its agents are run in pairs."""
    input:
        regions=OUT / "inputs/regions.jsonl",
        trials=OUT / "inputs/{region}/trials.jsonl",
        fit=OUT / "calibration/{region}/fit.h5",
        members=MEMBERS,
        forecast=OUT / "projection/baseline-forecast.h5",
        kernels=rules.compile_kernels.output,
        stamp=study.stamp("respond"),
    output:
        response=OUT / "allocation/responses/{region}.h5",
    log:
        OUT / "logs/respond/{region}.log",
    benchmark:
        OUT / "logs/respond/{region}.tsv"
    group:
        study.pack("respond")
    conda:
        study.conda_env
    resources:
        **study.resources("respond"),
    params:
        settings=study.settings("respond"),
        code=study.code("respond"),
        step=study.step,
    shell:
        "{params.step} respond.by_agents --settings {params.settings:q} --regions {input.regions:q}"
        " --trials {input.trials:q} --fit {input.fit:q} --forecast {input.forecast:q}"
        " --output {output.response:q} >{log:q} 2>&1"
