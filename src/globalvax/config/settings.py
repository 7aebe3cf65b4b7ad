"""The top level of the settings schema, with the checks that span several sections.

The schema is the only source of defaults and limits. Its attribute docstrings are the user's
reference: `scripts/write_reference.py` copies them into the documentation.
"""

import datetime
import difflib
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ValidationInfo, field_validator, model_validator

from globalvax.allocate.given import BASELINE, FORESIGHT
from globalvax.allocate.policies import POLICIES
from globalvax.allocate.scenarios import PAPER_SCENARIOS, Scenario, optimised
from globalvax.allocate.weeks import Calendar
from globalvax.config.allocation import AllocationSettings
from globalvax.config.calibration import CalibrationSettings
from globalvax.config.cluster import ClusterSettings
from globalvax.config.data import DataSettings
from globalvax.config.disease import DiseaseSettings
from globalvax.config.local.districts import DistrictsSettings
from globalvax.config.local.shared import LocalSettings
from globalvax.config.local.trajectories import TrajectoriesSettings
from globalvax.config.local.venues import VenuesSettings
from globalvax.config.model import DemographySettings, VaccinationSettings
from globalvax.config.outcomes import AntibodySettings, Outcomes, build_outcomes
from globalvax.config.pathogens import DEFAULT_PATHOGEN
from globalvax.config.ranges import R0, RangeSettings
from globalvax.config.studies import (
    BacktestSettings,
    HindsightSettings,
    ProjectionSettings,
    ReportSettings,
)
from globalvax.config.sweep import SweepSettings
from globalvax.config.tracking import ESTIMATE
from globalvax.config.travel import EmergenceSettings, TravelSettings
from globalvax.config.values import (
    AgentCount,
    Day,
    Ids,
    Keyword,
    Listed,
    Section,
    Whole,
    or_word,
)
from globalvax.config.yaml_text import Places
from globalvax.model.demography import AGES, DECADES, MOST_BANDS, cells_of
from globalvax.model.observation.outcomes import Outcome
from globalvax.simulate.caches import default_cache

SYNTHETIC = "synthetic"
LOCAL_STUDIES = ("venues", "trajectories", "districts")
OWN_RESULTS = ("backtest", "hindsight", "sweep")
"""The studies that name their results file and their default folder after themselves."""
POPULATION = "population"


def _synthetic_in_any_case(name: str | None) -> str | None:
    return SYNTHETIC if name and name.lower() == SYNTHETIC else name


def _with_baseline(names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the scenarios with `baseline` first, built-in names in lower case, and no repeats."""
    tidy = (name.lower() if Scenario.find(name.lower()) else name for name in names)
    return tuple(dict.fromkeys((BASELINE, *tidy)))


@dataclass(frozen=True)
class Given:
    """What the user gave, before the pathogen's file and the defaults filled in the rest.

    Settings with the same values are equal, however they were given.

    Attributes:
        values: The nested settings.
        places: Where each key was given.
        beside: The folder of the settings file.
    """

    values: dict[str, Any] = field(compare=False)
    places: Places = field(compare=False)
    beside: Path = field(compare=False)


class Settings(Section):
    """All the settings of one study, validated and immutable. `load_settings` builds them."""

    study: Annotated[
        Literal[
            "allocation", "backtest", "hindsight", "sweep", "venues", "trajectories", "districts"
        ],
        Keyword,
    ] = "allocation"
    """Kind of study: `allocation`, `backtest`, `hindsight` or `sweep`, or one of the models
    inside a country, which are `venues`, `trajectories` and `districts`.
    """
    snapshot: Annotated[str | None, AfterValidator(_synthetic_in_any_case)] = None
    """Folder of data files, or `synthetic` for simulated data. By default the public files are
    downloaded on first use.
    """
    out: str | None = None
    """Folder of the outputs. The default is `results/` and the name of the settings file."""
    cache: str | None = None
    """Folder shared between runs. The default is `$GLOBALVAX_CACHE` or `~/.cache/globalvax`."""
    regions: Annotated[tuple[str, ...] | Literal["all", "covered"], or_word(Ids, "all|covered")] = (
        "all"
    )
    """Regions to simulate: a list of ids, `covered` for all that have reports, `all` for the
    papers' 198, or `own` for those of your own table. Travel connects only these regions.
    """
    agents: Annotated[int | Literal["population"], or_word(AgentCount, POPULATION)] = 1_000_000
    """Number of agents in each region, which [tracking may
    raise](calibration.md#from-trajectories-to-agents). With tracking, `population` gives one agent
    for each person.
    """
    seed: Whole = 1
    """Random seed, from which every random draw is derived."""
    fit_until: Annotated[datetime.date | Literal["latest"], or_word(Day, "latest")] = datetime.date(
        2021, 6, 30
    )
    """Last date whose data a fit or a plan may use, or `latest` for the last in the snapshot. The
    projection starts on the next day. The default is the papers' date for COVID-19.
    """
    data: DataSettings = DataSettings()
    pathogen: str = DEFAULT_PATHOGEN
    """The pathogen: `measles`, `cholera`, `mpox`, `covid-19`,
    `seasonal-influenza`, `pandemic-influenza`, or [a file of your
    own](pathogens.md). It supplies `disease`, `outcomes` and `antibodies`.
    """
    disease: DiseaseSettings
    """Natural history, immunity and reporting of the disease. Your values override the pathogen's
    file, which overrides the defaults shown here.
    """
    demography: DemographySettings = DemographySettings()
    vaccination: VaccinationSettings = VaccinationSettings()
    outcomes: Outcomes
    """Outcomes of infection, by name, each with the keys below. `true_deaths` (total deaths,
    reported or not) and `admissions` always exist, with the pathogen's figures.
    """
    antibodies: AntibodySettings = AntibodySettings()
    travel: TravelSettings = TravelSettings()
    emergence: EmergenceSettings = EmergenceSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    allocation: AllocationSettings = AllocationSettings()
    scenarios: Annotated[tuple[str, ...], Listed, AfterValidator(_with_baseline)] = PAPER_SCENARIOS
    """The [scenarios](allocation.md#rules) to project. `baseline` is always included."""
    projection: ProjectionSettings = ProjectionSettings()
    backtest: BacktestSettings = BacktestSettings()
    hindsight: HindsightSettings = HindsightSettings()
    sweep: SweepSettings = SweepSettings()
    ranges: tuple[RangeSettings, ...] = ()
    """The [uncertain figures](sweep.md#uncertain-figures), each with the keys below. A figure that
    you write as a range, such as `r0: 1.4..2.2`, is listed here for you.
    """
    local: LocalSettings = LocalSettings()
    venues: VenuesSettings = VenuesSettings()
    trajectories: TrajectoriesSettings = TrajectoriesSettings()
    districts: DistrictsSettings = DistrictsSettings()
    report: ReportSettings = ReportSettings()
    cluster: ClusterSettings = ClusterSettings()
    _given: Given | None = None

    @field_validator("scenarios")
    @classmethod
    def _known_scenarios(cls, names: tuple[str, ...], earlier: ValidationInfo) -> tuple[str, ...]:
        """Refuse unknown scenario names, and append the user's own plans and policies."""
        allocation = earlier.data.get("allocation")
        own = (*allocation.plans, *allocation.policies) if allocation else names
        for name in names:
            if not Scenario.find(name) and name not in own:
                close = difflib.get_close_matches(name, (*PAPER_SCENARIOS, *POLICIES, *own), 1)
                guess = f"did you mean {close[0]}? Otherwise " if close else ""
                raise ValueError(f"no scenario {name!r}; {guess}use {', '.join(POLICIES)}")
        return tuple(dict.fromkeys((*names, *own)))

    @model_validator(mode="after")
    def _check_combinations(self) -> Self:
        """Refuse settings that the kind of study or the calibration method cannot honour."""
        wanes = any(product.half_life_days for product in self.vaccination.products)
        if self.study == "trajectories" and wanes and not self.local.start_from:
            raise ValueError("half_life_days needs local.start_from here; set that, or drop it")
        if self.study in LOCAL_STUDIES and self.agents == POPULATION:
            raise ValueError(f"a {self.study} study cannot use agents: population; give a number")
        needs_tracking = {
            "A backtest": self.study == "backtest",
            "A study in hindsight": self.study == "hindsight",
            "agents: population": self.agents == POPULATION and not self.is_emergence,
            "projection.future: observed": self.in_hindsight,
        }
        for name, value in needs_tracking.items():
            if value and self.calibration.method != "tracking":
                raise ValueError(f"{name} needs calibration.method: tracking; set that, or drop it")
        self._check_pathogen()
        if FORESIGHT in self.scenarios and not self.in_hindsight:
            raise ValueError("foresight needs projection.future: observed; set that, or drop it")
        if len(self.bands) > MOST_BANDS:
            raise ValueError(
                f"vaccination.ages makes more than {MOST_BANDS} age bands; list fewer in "
                "demography.bands, with those ages among them"
            )
        if self.vaccination.ages and self.calibration.method == "grid":
            raise ValueError("vaccination.ages needs calibration.method: tracking; set that")
        if self.is_pooled and not (self.disease.r0 and self.disease.observed[0] == "cases"):
            raise ValueError("future: transmission needs disease.r0, and cases in disease.observed")
        if self.is_pooled and self.estimates_burden:
            raise ValueError("future: transmission estimates reporting itself; drop reported_share")
        # These three are called only for the errors that they raise.
        self.vaccination.priority(self.bands)
        self.allocation.prices(self.vaccination)
        self.allocation.calendar(self.projection.days, self.calendar.lead_days)
        self._check_campaigns()
        if self.allocation.targets and self.study == "allocation" and not optimised(self.scenarios):
            raise ValueError("allocation.targets needs the optimiser; add optimal to scenarios")
        return self

    def _check_campaigns(self) -> None:
        campaigns, products = self.allocation.campaigns, self.vaccination.products
        if campaigns and self.calibration.method == "grid":
            raise ValueError("allocation.campaigns needs calibration.method: tracking; set that")
        has_first_dose = all(one.doses > 1 and one.partial_protection for one in products)
        if campaigns and campaigns.single_dose and not has_first_dose:
            raise ValueError(
                "allocation.campaigns.single_dose needs vaccination.products with doses: 2, "
                "interval_days and a partial_protection; set those"
            )

    def _check_pathogen(self) -> None:
        disease = self.disease
        is_global = self.study not in LOCAL_STUDIES
        is_papers = disease.built_in_tables and disease.observed == ("cases", "deaths")
        if self.calibration.method == "grid" and is_global and not is_papers:
            raise ValueError(
                "the grid is for the papers' disease; set calibration.method: tracking"
            )
        if unknown := self.backtest.targets.keys() - set(disease.observed):
            raise ValueError(f"backtest.targets has {min(unknown)}; add that to disease.observed")
        if not self.is_emergence:
            if self.emergence.origin or any(one.origin for one in disease.variants):
                raise ValueError("an origin needs calibration.method: none; set that, or drop it")
        elif not (self.emergence.origin and disease.r0):
            raise ValueError("calibration.method: none needs emergence.origin and disease.r0")

    @property
    def given(self) -> Given | None:
        """What `load_settings` was given, if it made these settings."""
        return self._given

    def why_not_carried(self, one: RangeSettings) -> str:
        """Return the reason why a range cannot affect this study, or no text if it does."""
        fitted = {"true_deaths": "deaths", "admissions": "admissions"}.get(one.outcome)
        if self.study in LOCAL_STUDIES or self.calibration.method == "grid":
            return "only tracking and an emergence draw from ranges"
        if one.key == R0:
            is_used = self.is_emergence or self.is_pooled
            return "" if is_used else "the fit takes transmission from the reports"
        if self.study == "backtest":
            return "a backtest projects no plan"
        if fitted in self.disease.observed and not self.is_emergence:
            return f"the fit takes the level of {fitted} from the reports"
        return ""

    @property
    def drawn_ranges(self) -> tuple[RangeSettings, ...]:
        """The ranges from which each replicate draws. A range of R0 that is a prior is not one."""
        carried = (one for one in self.ranges if not self.why_not_carried(one))
        return tuple(one for one in carried if one.key != R0 or self.is_emergence)

    @property
    def draws_vaccines(self) -> bool:
        """Whether the replicates differ in the effects of their vaccines."""
        return any(one.key.startswith("vaccination.") for one in self.drawn_ranges)

    @property
    def is_emergence(self) -> bool:
        """Whether the study simulates a new outbreak, and so fits no data."""
        return self.calibration.method == "none"

    @property
    def travels_by_trips(self) -> bool:
        """Whether regions are coupled by numbers of trips, and not by the papers' formula."""
        method = self.calibration.method
        return self.is_emergence or (method == "tracking" and self.travel.model == "trips")

    @property
    def vaccine_is_too_late(self) -> bool:
        """Whether a new outbreak's vaccine arrives only after the projection has ended."""
        return self.is_emergence and self.emergence.vaccine_day >= self.projection.days

    @property
    def calendar(self) -> Calendar:
        """The days of the projection on which extra courses are supplied.

        A calendar needs at least one such day. If the vaccine is too late, the projection's last
        day stands in, and planning gives it no supply.
        """
        waiting = min(self.emergence.vaccine_day, self.projection.days - 1) * self.is_emergence
        return self.allocation.calendar(self.projection.days, waiting)

    @property
    def backtest_days(self) -> int:
        """The horizon of a backtest's totals, in days."""
        return self.backtest.days or (self.projection.days if self.projection.days < 365 else 92)

    @property
    def in_hindsight(self) -> bool:
        """Whether plans are evaluated on the observed epidemic, and not on forecasts."""
        return self.projection.future == "observed"

    @property
    def estimates_burden(self) -> bool:
        """Whether the fit estimates the ascertainment of infections and deaths."""
        is_asked = self.calibration.tracking.reported_share == ESTIMATE
        is_possible = self.disease.observed[0] == "cases" and "deaths" in self.disease.observed
        return self.calibration.method == "tracking" and is_asked and is_possible

    @property
    def is_pooled(self) -> bool:
        """Whether the future comes from the pooled transmission model."""
        disease, tracking = self.disease, self.calibration.tracking
        if self.calibration.method != "tracking" or tracking.future:
            return self.calibration.method == "tracking" and tracking.future == "transmission"
        has_usual_level = tracking.usual_infections or disease.season.incidence_ratio > 1
        is_like_covid = (
            disease.built_in_tables or disease.variants_per_year or self.estimates_burden
        )
        return bool(disease.r0 and disease.observed[0] == "cases") and not (
            has_usual_level or is_like_covid
        )

    @property
    def bands(self) -> tuple[float, ...]:
        """The lower bound of each age band, in years. A campaign's ages are among them."""
        given, method = self.demography.bands, self.calibration.method
        if method == "grid" or (given == "papers" and not self.is_emergence):
            bands: tuple[float, ...] = tuple(AGES.values())
        else:
            bands = DECADES if isinstance(given, str) else given
        ends = (age for pair in self.vaccination.age_choices for age in pair if age <= DECADES[-1])
        return tuple(sorted({*bands, *ends}))

    def build_outcomes(self) -> dict[str, Outcome]:
        """Return every outcome that a run records, by name.

        Under the grid method people die when their symptoms end, so the delay to death is the mean
        duration of symptoms.
        """
        lag = self.calibration.tracking.death_lag_days
        if self.calibration.method == "grid":
            mu, sigma = self.disease.sick_days
            lag = min(math.exp(mu + sigma**2 / 2), self.disease.longest_days)
        return build_outcomes(
            self.outcomes, self.disease.symptomatic_share, lag, cells_of(self.bands)
        )

    @property
    def results_name(self) -> str:
        """The name of the study's HDF5 file, without its suffix."""
        return self.study if self.study in OWN_RESULTS else "results"

    @property
    def out_folder(self) -> Path:
        return Path(self.out or "results").expanduser().absolute()

    @property
    def cache_folder(self) -> Path:
        return Path(self.cache).expanduser().absolute() if self.cache else default_cache()

    def cautions(self) -> list[str]:
        """Return warnings about settings that are valid but may mislead."""
        disease, projection, notes = self.disease, self.projection, []
        if self.calibration.method == "grid":
            if disease.immunity_half_life_days or disease.variants:
                notes.append("The grid method has no waning of natural immunity and no variants.")
        elif (
            self.calibration.method == "tracking"
            and not self.in_hindsight
            and (
                projection.replicates + projection.planning_replicates
                > self.calibration.tracking.members
            )
        ):
            notes.append(
                "There are more replicates than members, so some share a future with each other or "
                "with the plans. Raise calibration.tracking.members."
            )
        return notes

    def as_plain(self) -> dict[str, Any]:
        """Return the settings as JSON values, less `hindsight`, `sweep` and the local studies'
        sections where this study does not use them.
        """
        own = {self.study, "local"} if self.study in LOCAL_STUDIES else {self.study}
        others = {*LOCAL_STUDIES, "local", "hindsight", "sweep"} - own
        return self.model_dump(mode="json", exclude=others)

    def without_site(self) -> dict[str, Any]:
        """Return `as_plain()` without the keys that say only where and how the work is run."""
        plain = self.as_plain()
        for key in ("snapshot", "out", "cache", "cluster"):
            del plain[key]
        del plain["projection"]["ranks"]
        return plain
