rule compile_kernels:
    """Fill Numba's cache, on the kind of node that will use it."""
    input:
        unpack(wiring.inputs("compile_kernels", ancient)),
    output:
        "work/compile_kernels/{digest}.h5",
    log:
        "logs/compile_kernels/{digest}.log",
    benchmark:
        "logs/compile_kernels/{digest}.tsv"
    priority: 1
    resources:
        **wiring.resources("compile_kernels"),
    shell:
        "{wiring.step} compile_kernels {input.task} {output} >{log} 2>&1"


rule simulate_grid:
    """Simulate one block of the shared grid into the cache."""
    input:
        unpack(wiring.inputs("simulate_grid", ancient)),
    output:
        "work/simulate_grid/{digest}.h5",
    log:
        "logs/simulate_grid/{digest}.log",
    benchmark:
        "logs/simulate_grid/{digest}.tsv"
    resources:
        **wiring.resources("simulate_grid"),
    shell:
        "{wiring.step} simulate_grid {input.task} {output} >{log} 2>&1"


rule fit_chunk:
    """Find one region's best run in one chunk of the grid."""
    input:
        unpack(wiring.inputs("fit_chunk", ancient)),
    output:
        "work/fit_chunk/{region}.{chunk}.{digest}.h5",
    log:
        "logs/fit_chunk/{region}.{chunk}.{digest}.log",
    benchmark:
        "logs/fit_chunk/{region}.{chunk}.{digest}.tsv"
    resources:
        **wiring.resources("fit_chunk"),
    shell:
        "{wiring.step} fit_chunk {input.task} {output} >{log} 2>&1"


rule select_fit:
    """Choose among a region's chunks, and fit period two."""
    input:
        unpack(wiring.inputs("select_fit", ancient)),
    output:
        "work/select_fit/{region}.{digest}.h5",
    log:
        "logs/select_fit/{region}.{digest}.log",
    benchmark:
        "logs/select_fit/{region}.{digest}.tsv"
    resources:
        **wiring.resources("select_fit"),
    shell:
        "{wiring.step} select_fit {input.task} {output} >{log} 2>&1"


rule track_chunk:
    """Make one chunk of a region's tracking ensemble."""
    input:
        unpack(wiring.inputs("track_chunk", ancient)),
    output:
        "work/track_chunk/{region}.{chunk}.{digest}.h5",
    log:
        "logs/track_chunk/{region}.{chunk}.{digest}.log",
    benchmark:
        "logs/track_chunk/{region}.{chunk}.{digest}.tsv"
    resources:
        **wiring.resources("track_chunk"),
    shell:
        "{wiring.step} track_chunk {input.task} {output} >{log} 2>&1"


rule join_fit:
    """Sum up a region's ensemble."""
    input:
        unpack(wiring.inputs("join_fit", ancient)),
    output:
        "work/join_fit/{region}.{digest}.h5",
    log:
        "logs/join_fit/{region}.{digest}.log",
    localrule: True
    resources:
        **wiring.resources("join_fit"),
    shell:
        "{wiring.step} join_fit {input.task} {output} >{log} 2>&1"


rule pack:
    """Run many fits in one job, where cluster.pack asks for that."""
    input:
        unpack(wiring.inputs("pack", ancient)),
    output:
        "work/pack/{digest}.h5",
    log:
        "logs/pack/{digest}.log",
    benchmark:
        "logs/pack/{digest}.tsv"
    threads: wiring.pack_workers
    resources:
        **wiring.pack_resources(),
    shell:
        "{wiring.step} pack {input.task} {output} --processes {threads} >{log} 2>&1"
