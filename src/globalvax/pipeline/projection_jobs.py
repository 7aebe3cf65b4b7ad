"""The jobs from the fits to the projection."""

from collections.abc import Sequence
from pathlib import Path

from globalvax.allocate.scenarios import BASELINE, Sharing, needs_outlook
from globalvax.config import Settings
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import JobList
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
    jobs: JobList, inputs: Inputs, rule: str, needs: Sequence[Job], scenarios: int, replicates: int
) -> Job:
    """`needs` is the kernels, the plan, and the fit of each region."""
    settings, regions = inputs.settings, inputs.seen.regions.ids
    _, plan_job, *fits = needs
    agents = settings.agents * len(regions)
    passes = -(-scenarios // max(1, int(_TOGETHER_MB / costs.world_mb(agents))))
    together = -(-scenarios // passes)
    task = project.Task(
        inputs.synthetic,
        regions,
        inputs.population,
        tuple(fit.output for fit in fits),
        inputs.importation,
        plan_job.output,
        replicates,
        derive_seed(settings.seed, rule),
        together,
    )
    cost = costs.projection(scenarios * replicates, len(regions), agents, settings.projection.days)
    job = jobs.add(rule, task, needs=needs, **cost)
    job.shared_mb = together * costs.world_mb(agents)
    job.parts = [str(path) for path in project.replicate_files(Path(job.output), replicates)]
    return job


def add_projection(
    jobs: JobList, inputs: Inputs, fits: Sequence[Job], kernels: Job
) -> tuple[Job, Job]:
    """Returns the plan and its projection.

    Plans that rest on projected cases take them from an outlook with replicates of its own, so
    that no plan is judged on the luck it was made from.
    """
    scenarios, projection, outlook = inputs.settings.scenarios, inputs.settings.projection, None
    if any(map(needs_outlook, scenarios)):
        needs = [kernels, _add_plan(jobs, inputs, (BASELINE,), None), *fits]
        outlook = _add_projection(jobs, inputs, "outlook", needs, 1, projection.planning_replicates)
    plan_job = _add_plan(jobs, inputs, scenarios, outlook)
    return plan_job, _add_projection(
        jobs, inputs, "project", [kernels, plan_job, *fits], len(scenarios), projection.replicates
    )
