"""The sections that say how a study is projected, evaluated at past dates, and reported."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from globalvax.allocate.scenarios import PAPER_SCENARIOS
from globalvax.config.values import (
    AgentCount,
    Count,
    Day,
    Ids,
    Keyword,
    Listed,
    NotEmpty,
    Section,
    or_word,
)

_MAX_PROJECTED_DAYS = 3650
_OTHER_RULES = ("population", "seniors", "covax", "shortfall-26")


class ProjectionSettings(Section):
    """The simulation of all scenarios after `fit_until`."""

    days: Annotated[Count, Field(le=_MAX_PROJECTED_DAYS)] = 92
    """Length of the projection after `fit_until`, in days. Outcomes after its end are not counted.
    """
    future: Annotated[Literal["forecast", "observed"], Keyword] = "forecast"
    """With `forecast`, plans are evaluated on forecast trajectories. With `observed`, they are
    evaluated retrospectively, on the transmission and vaccination that a second fit finds in the
    later data. The plans still see nothing after `fit_until`.
    """
    replicates: Annotated[Count, Field(le=10_000)] = 20
    """Number of runs of each scenario. Within a replicate, scenarios have common random numbers."""
    planning_replicates: Annotated[Count, Field(le=10_000)] = 5
    """Number of separate runs of the baseline, from which plans take their projected cases."""
    ranks: Annotated[int | Literal["auto"], or_word(Count, "auto")] = "auto"
    """Number of MPI processes for the projection. `auto` uses the available cores, or those of one
    cluster node. It never changes a result.
    """
    chunks: Annotated[Count, Field(le=1000)] = 1
    """Number of jobs among which each strategy's replicates are split, in the studies inside a
    country.
    """
    validation_days: Count = 45
    """Number of days, from the start of the projection, over which the baseline is compared with
    later reports.
    """
    interval: Annotated[float, Field(gt=0, lt=1)] = 0.9
    """Central share of the replicates that lies between the `_low` and `_high` outputs."""


class BacktestSettings(Section):
    """Forecasts made at past dates and scored against later reports."""

    dates: Annotated[tuple[Day, ...], Listed] = ()
    """Dates on which forecasts are made. By default they are the forecast hubs' dates, or else six
    dates four weeks apart.
    """
    reference_day: Annotated[Literal["monday", "saturday"], Keyword] = "monday"
    """Weekday by which forecasts are dated. A `monday` forecast sees the data up to the day before,
    as in the COVID-19 hubs. A `saturday` ends the first forecast week, and the forecast sees the
    data up to a week before, as in FluSight.
    """
    targets: dict[Literal["cases", "deaths", "admissions"], str] = Field(default_factory=dict)
    """The series to forecast, each with the hub's name for it, as `{admissions: wk inc flu hosp}`.
    By default they are the observed series, with names like `inc case`. The names also choose among
    the targets in `backtest.hubs`.
    """
    model_id: Annotated[str, Field(pattern=r"^\w+-\w+$")] = "globalvax-renewal"
    """Your team and model, as `team-model`, for the names of the files to submit to a hub."""
    days: Annotated[Count, Field(le=_MAX_PROJECTED_DAYS)] | None = None
    """Horizon, in days, over which a total is forecast. By default it is `projection.days` if that
    is under 365, and otherwise 92.
    """
    hubs: str | None = None
    """Folder of the hubs' forecasts, for comparison. Only the regions that they cover are run,
    unless `regions` lists ids.
    """
    hub_tasks: str | None = None
    """A hub's `hub-config/tasks.json`, against which the files to submit are checked. By default it
    is that of the hub in `backtest.hubs`, if it has one.
    """
    agents: AgentCount = 250_000
    """This setting has no effect, because forecasts come from the fitted trajectories and need no
    agents.
    """


class HindsightSettings(Section):
    """Retrospective evaluation of plans made at several past dates."""

    dates: Annotated[tuple[Day, ...], Listed, NotEmpty] = tuple(
        datetime.date(2021, *day) for day in ((2, 28), (4, 30), (6, 30))
    )
    """Dates on which plans are made. Each is the `fit_until` of a separate run. The defaults are
    for COVID-19.
    """
    days: Annotated[Count, Field(le=_MAX_PROJECTED_DAYS)] = 184
    """Number of days over which each plan is evaluated. The snapshot must reach that far past each
    date.
    """
    scenarios: Ids = (*PAPER_SCENARIOS[-4:], *_OTHER_RULES, "optimal", "adaptive")
    """Scenarios to evaluate, besides `foresight` and your own plans and policies."""
    replicates: Annotated[Count, Field(le=1000)] = 8
    """Number of runs of each scenario. Few are needed, because the runs follow the observed
    epidemic.
    """


class ReportSettings(Section):
    """What the report holds."""

    figures: bool = True
    """Whether the main figures are also written as PNG and PDF files."""
    backtest: str | None = None
    """Output folder of a backtest whose scores the report should show."""
    currency: Annotated[str, Field(max_length=8)] | None = None
    """Sign that the report puts before a cost, such as `€`. By default it is `US$` if
    `allocation.delivery_price` keeps its default, which is in US dollars, and otherwise none.
    """
