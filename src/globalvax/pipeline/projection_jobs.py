"""The jobs from the fits to the projection."""

from collections.abc import Sequence
from pathlib import Path

from globalvax.allocate.scenarios import needs_outlook
from globalvax.config import Settings
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import Fits, JobList
from globalvax.pipeline.plan_jobs import add_baseline_plan, add_plan
from globalvax.pipeline.sheet import Job
from globalvax.seeds import derive_seed
from globalvax.steps import project

# Scenarios step together to share exchanges, which beyond this much memory gains nothing.
_TOGETHER_MB = 1500


def _add_projection(
    jobs: JobList,
    inputs: Inputs,
    rule: str,
    fits: Fits,
    needs: tuple[Job, Job],
    scenarios: int,
    members: Sequence[int],
) -> Job:
    """`needs` is the kernels and the plan. `members` has one entry for each replicate."""
    settings, regions, agents = inputs.settings, inputs.seen.regions.ids, sum(fits.agents)
    passes = -(-scenarios // max(1, int(_TOGETHER_MB / costs.world_mb(agents))))
    together = -(-scenarios // passes)
    task = project.Task(
        inputs.synthetic,
        regions,
        inputs.population,
        fits.files,
        inputs.importation,
        needs[1].output,
        tuple(member % fits.members for member in members),
        derive_seed(settings.seed, rule),
        together,
    )
    cost = costs.projection(
        scenarios * len(members), len(regions), agents, settings.projection.days
    )
    job = jobs.add(rule, task, needs=[*needs, *fits.all_holders], **cost)
    job.shared_mb = together * costs.world_mb(agents)
    job.parts = [str(path) for path in project.replicate_files(Path(job.output), len(members))]
    return job


def planning_members(settings: Settings) -> range:
    """From the end of the ensemble, so that no plan is judged on the futures it was made from."""
    return range(-1, -1 - settings.projection.planning_replicates, -1)


def add_projection(jobs: JobList, inputs: Inputs, fits: Fits, kernels: Job) -> tuple[Job, Job]:
    """Returns the plan and its projection."""
    settings, outlook = inputs.settings, None
    if settings.allocation.policies or any(map(needs_outlook, settings.scenarios)):
        needs = kernels, add_baseline_plan(jobs, inputs)
        outlook = _add_projection(
            jobs, inputs, "outlook", fits, needs, 1, planning_members(settings)
        )
    plan_job = add_plan(jobs, inputs, fits, kernels, outlook, planning_members(settings))
    replicates, scenarios = range(settings.projection.replicates), len(settings.scenarios)
    return plan_job, _add_projection(
        jobs, inputs, "project", fits, (kernels, plan_job), scenarios, replicates
    )
