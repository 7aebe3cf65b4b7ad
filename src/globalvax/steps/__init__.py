"""The workflow's steps. Each module has a `Task`, and `run(task, out)`, which writes `out`.

A task holds all that decides a step's result, and its digest names the output. Paths in it are
relative to the run's folder, which is the working directory of every step.
"""
