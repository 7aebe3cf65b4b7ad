"""What `python -m snakemake` does, with a quicker start."""

from globalvax.startup import collect_less_garbage

if __name__ == "__main__":
    collect_less_garbage()
    from snakemake.cli import main

    main()
