rule compile_kernels:
    """Fill Numba's cache with the engine's kernels."""
    input:
        study.after,
        stamp=study.stamp("compile_kernels"),
    output:
        touch(OUT / "work/kernels.done"),
    log:
        OUT / "logs/compile_kernels.log",
    benchmark:
        OUT / "logs/compile_kernels.tsv"
    conda:
        study.conda_env
    threads: 2
    resources:
        **study.resources("compile_kernels"),
    params:
        code=study.code("compile_kernels"),
        step=study.step,
    shell:
        "{params.step} kernels.compile_kernels --cores {threads} >{log:q} 2>&1"
