"""The jobs from the fits to the projection."""

from collections.abc import Sequence
from pathlib import Path

from globalvax.allocate.scenarios import BASELINE, Sharing, needs_outlook
from globalvax.config import Settings
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import Fits, JobList
from globalvax.pipeline.sheet import Job
from globalvax.seeds import derive_seed
from globalvax.steps import plan, project

# Scenarios step together to share exchanges, which beyond this much memory gains nothing.
_TOGETHER_MB = 1500


def sharing_of(settings: Settings) -> Sharing:
    return Sharing(settings.allocation.budget, settings.allocation.priority_countries)


def _add_plan(
    jobs: JobList, inputs: Inputs, scenarios: tuple[str, ...], outlook: Job | None
) -> Job:
    task = plan.Task(
        inputs.synthetic,
        scenarios,
        inputs.situation(),
        sharing_of(inputs.settings),
        outlook.output if outlook else None,
    )
    return jobs.add("plan", task, needs=[outlook] if outlook else [], **costs.TRIVIAL)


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
    if any(map(needs_outlook, settings.scenarios)):
        needs = kernels, _add_plan(jobs, inputs, (BASELINE,), None)
        outlook = _add_projection(
            jobs, inputs, "outlook", fits, needs, 1, planning_members(settings)
        )
    plan_job = _add_plan(jobs, inputs, settings.scenarios, outlook)
    replicates, scenarios = range(settings.projection.replicates), len(settings.scenarios)
    return plan_job, _add_projection(
        jobs, inputs, "project", fits, (kernels, plan_job), scenarios, replicates
    )
