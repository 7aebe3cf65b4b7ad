"""The whole job from Python, in one process, by the steps that the workflow's rules run."""
