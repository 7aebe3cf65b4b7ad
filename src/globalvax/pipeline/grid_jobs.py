"""The jobs of `calibration.method: grid`."""

from dataclasses import replace

import numpy as np

from globalvax.arrays import Floats
from globalvax.calibrate.fit import History
from globalvax.calibrate.grid import Grid
from globalvax.calibrate.scoring import Target
from globalvax.calibrate.two_periods import PeriodTwo
from globalvax.calibrate.windows import Window, WindowRule, find_windows, last_day
from globalvax.config import Settings
from globalvax.config.calibration import GridSettings
from globalvax.errors import InputError
from globalvax.model import MILLION
from globalvax.pipeline import costs
from globalvax.pipeline.inputs import Inputs
from globalvax.pipeline.jobs import Fits, JobList
from globalvax.pipeline.sheet import Job
from globalvax.steps import fit_chunk, select_fit, simulate_grid

_HEADROOM = 1.2


def _shared_grid(settings: Settings) -> Grid:
    return Grid(
        **settings.calibration.grid.model_dump(),
        seeds=settings.calibration.seeds,
        agents=int(settings.agents),
        seed=settings.seed,
        disease=replace(settings.disease.build(), reinfection=False),
        demography=settings.demography.build(),
    )


def _period_two(settings: Settings) -> PeriodTwo:
    calibration, vaccination = settings.calibration, settings.vaccination
    return PeriodTwo(
        calibration.factors,
        vaccination.rate_days,
        calibration.final_days,
        calibration.fatality_days,
        calibration.fatality_lag_days,
        vaccination.build(),
        vaccination.seniors_first,
        vaccination.uptake,
    )


def _windows(inputs: Inputs, history: History) -> list[Window]:
    calibration, dates = inputs.settings.calibration, inputs.seen.dates
    rule = WindowRule(
        calibration.grid.first_per_million[1],
        calibration.vaccinated_share,
        calibration.period_two_days,
        calibration.final_days,
        calibration.grid.days,
        calibration.lull_ratio,
        calibration.lull_per_million,
    )
    coverage, start = history.courses / history.population, None
    if chosen := calibration.starts.get(history.region):
        start = int((np.datetime64(chosen) - dates[0]).astype(int))
        end = last_day(coverage, rule)
        earliest, latest = max(0, end - rule.longest_days), end - rule.shortest_days
        if not earliest <= start <= latest:
            raise InputError(
                f"Setting calibration.starts.{history.region} is {chosen}, but period one ends on "
                f"{dates[end]}. Choose a day from {dates[earliest]} to {dates[0] + latest}."
            )
    return find_windows(history.cases * MILLION / history.population, coverage, rule, start)


def _check_ceilings(grid: GridSettings, region: str, per_million: Floats) -> None:
    """A run that could fit these cumulative cases must not be one that the grid stops."""
    fastest_week = (per_million[7:] - per_million[:-7]).max(initial=0)
    for key, reached in (
        ("most_cases_per_million", per_million[-1]),
        ("most_daily_cases_per_million", fastest_week / 7),
    ):
        if _HEADROOM * reached > getattr(grid, key):
            raise InputError(
                f"{region} has too many cases in period one for the grid's ceiling. "
                f"Set calibration.grid.{key} to {_HEADROOM * reached + 1:.0f} or more."
            )


def _target(settings: Settings, history: History, window: Window) -> Target:
    per_million = history.cases[window.start : window.end + 1] * MILLION / history.population
    grid = settings.calibration.grid
    _check_ceilings(grid, history.region, per_million - window.offset_per_million)
    cases = (per_million - window.offset_per_million) * int(settings.agents) / MILLION
    return Target(cases, settings.calibration.final_days, settings.calibration.final_weight)


def _add_region(
    jobs: JobList, inputs: Inputs, history: History, grid: Grid, blocks: list[Job], kernels: Job
) -> Job:
    settings, windows, chunks = inputs.settings, _windows(inputs, history), []
    targets = tuple(_target(settings, history, window) for window in windows if window.days)
    window = windows[0]  # The longest. All end on the same day.
    if settings.calibration.own_demography:
        grid = replace(grid, region=history.region, demography=history.demography, days=window.days)
    for chunk in range(settings.calibration.chunks):
        runs = grid.chunk(chunk, settings.calibration.chunks)
        task = fit_chunk.Task(
            history.region, inputs.synthetic, grid, chunk, settings.calibration.chunks, targets
        )
        if grid.region:
            needs, cost = [kernels], costs.grid_runs(len(runs), grid.agents, grid.days)
        else:
            needs = [blocks[block.block] for block in simulate_grid.blocks_of(grid, runs)]
            cost = costs.scoring(len(runs), grid.days)
        chunks.append(jobs.add("fit_chunk", task, history.region, chunk, needs=needs, **cost))
    # Imports before period two are unused, and must not make the region look changed.
    history = replace(
        history, imports=history.imports * (np.arange(len(history.imports)) > window.end)
    )
    selection = select_fit.Task(
        inputs.synthetic,
        history,
        tuple(windows),
        grid,
        _period_two(settings),
        tuple(job.output for job in chunks),
    )
    cost = costs.period_two(grid.agents)
    return jobs.add("select_fit", selection, history.region, needs=[*chunks, kernels], **cost)


def add_grid_fits(jobs: JobList, inputs: Inputs, kernels: Job) -> Fits:
    settings, grid, blocks = inputs.settings, _shared_grid(inputs.settings), []
    if not settings.calibration.own_demography:
        for block in simulate_grid.blocks_of(grid, range(len(grid))):
            cost = costs.grid_runs(len(block.runs), grid.agents, grid.days)
            blocks.append(
                jobs.add("simulate_grid", block, needs=[kernels], products=[block.path], **cost)
            )
    fits = [_add_region(jobs, inputs, one, grid, blocks, kernels) for one in inputs.histories()]
    return Fits(fits, [[job] for job in fits], [grid.agents] * len(fits), 1)
