"""Settings of the vaccine supply, the allocation policies and the optimiser."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from globalvax.allocate.scenarios import PERCENT, Scenario
from globalvax.allocate.weeks import Calendar
from globalvax.config.model import VaccinationSettings
from globalvax.config.values import (
    Amount,
    Count,
    Keyword,
    Listed,
    NotEmpty,
    Section,
    Share,
    When,
    Whole,
    or_word,
)
from globalvax.model.demography import AGES
from globalvax.model.observation.outcomes import LIFE_YEARS

BEST_MONTH, RECENT, FORECAST, NO_SUPPLY = "best-month", "recent", "forecast", "none"
_PAPERS_YEARS_LOST = 70, 35, 13


def _name_as_weights(value: Any) -> Any:
    """Read a single name, such as `true_deaths`, as an objective with a weight of 1 on it."""
    return {re.sub(r"[ -]", "_", value.strip().lower()): 1} if isinstance(value, str) else value


def _word_or_file(given: str) -> str:
    if given.lower() in (RECENT, FORECAST, NO_SUPPLY):
        return given.lower()
    if not Path(given).suffix:
        raise ValueError(
            f"give {RECENT}, {FORECAST}, {NO_SUPPLY}, or a table such as supply.csv, not {given!r}"
        )
    return given


class ObjectiveSettings(Section):
    """The weights of the outcomes in the optimiser's objective."""

    deaths: Amount = 0
    """Weight of one reported death averted."""
    true_deaths: Amount = 0
    """Weight of one death averted, reported or not."""
    cases: Amount = 0
    """Weight of one reported case averted."""
    years_of_life: Amount = 0
    """Weight of one year of life saved."""

    @model_validator(mode="after")
    def _has_a_weight(self) -> Self:
        if not any(self.model_dump().values()):
            raise ValueError("give deaths, true_deaths, cases or years_of_life a weight above zero")
        return self


class PlanSettings(Section):
    """A plan that the user gives as a table."""

    file: str
    """Path of a table with the columns `country` or `region`, `courses`, and optionally `week`."""
    scenario: str | None = None
    """Scenario whose rows are taken from an `allocation.csv`. By default it is the table's only
    one, or else `optimal`.
    """


_Plan = Annotated[PlanSettings, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]


_Courses = Annotated[float | str, or_word(Amount, rf"{PERCENT} ?%")]


def _named_targets(value: Any) -> Any:
    """Read targets without an outcome's name as those of the objective."""
    return value if isinstance(value, dict) else {"objective": value}


def _each_target(value: Any) -> Any:
    """Read one target as a list of one. Its commas may separate thousands, or several targets."""
    if isinstance(value, str) and not re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", value.strip()):
        return [part.strip() for part in value.split(",")]
    return value if isinstance(value, list | tuple) else [value]


def _above_zero(target: float | str) -> float | str:
    if not float(str(target).rstrip("% ")):
        raise ValueError("give a number above zero, or a share such as 25%")
    return target


_Targets = Annotated[
    dict[
        Literal["objective", "true_deaths", "deaths", "cases"],
        Annotated[
            tuple[Annotated[_Courses, AfterValidator(_above_zero)], ...],
            BeforeValidator(_each_target),
        ],
    ],
    BeforeValidator(_named_targets),
]


class CampaignSettings(Section):
    """The limits on a campaign."""

    whole: bool = False
    """Whether a campaign must take all the eligible people of its ages, or all that were requested.
    Otherwise it may stop at a lower coverage.
    """
    smallest: _Courses = 0
    """Fewest people that a campaign may vaccinate. `20%` is that share of the region's eligible
    people, or of the whole budget if that is less.
    """
    at_once: Count | None = None
    """Most campaigns that may run in the same week. By default there is no limit."""
    fixed_cost: Amount = 0
    """Cost of mounting a campaign of any size, in the currency of `dose_prices`."""
    single_dose: bool = False
    """Whether a campaign may give only the first dose of a longer course, and so reach more people
    with its `partial_protection`. The optimiser chooses for each region.
    """


class AllocationSettings(Section):
    """The extra supply of vaccine, and how it may be allocated."""

    level: Annotated[Literal["country", "region"], Keyword] | None = None
    """Whether the priority rules rank, and plans are listed by, each `country` or each `region`.
    The default is `region` if all regions are in one country, and otherwise `country`.
    """
    own_supply: Annotated[str, AfterValidator(_word_or_file)] = RECENT
    """Baseline vaccination, which regions give without the extra supply: `recent` to continue their
    recent rate, `forecast` to [forecast their supply and their takers](demand.md), `none`, or
    [a table](allocation.md#own-supply) of courses by week.
    """
    days: Count | None = None
    """Number of days on which extra courses are given. By default, and at the latest, supply ends
    with the projection.
    """
    lead_days: Whole = 0
    """Delay, in days, from an allocation decision until its first course is given."""
    budget: Annotated[float | str, or_word(Amount, f"minimum-{PERCENT}")] = "minimum-26"
    """Extra courses a day to allocate, over all regions. `minimum-T` stands for the total that the
    scenario of that name needs to bring every region to T% coverage. The default is the papers'
    figure for COVID-19.
    """
    weekly_budget: Annotated[tuple[Amount, ...], Listed] = ()
    """Extra courses in each week of supply, in place of `budget`. The last value holds for all
    later weeks.
    """
    money: Amount | None = None
    """Total sum to spend, in the currency of `dose_prices`. It replaces `stock`, `weekly_budget`
    and `budget`, and is spread evenly over the days of supply, apart from any ramp. With
    `campaigns`, all of it can be spent at once.
    """
    stock: _Courses | None = None
    """Courses on hand, which a plan may spend on any day of supply. `15%` is that share of the
    eligible people. It replaces `weekly_budget` and `budget`.
    """
    deliveries: dict[When, _Courses] = Field(default_factory=dict)
    """Further courses by their date of arrival, as `{2025-03-01: 200000}`. What is not used is
    kept. It replaces `weekly_budget` and `budget`.
    """
    expiry: dict[When, _Courses] = Field(default_factory=dict)
    """Courses of the stock and the deliveries that expire, by their last date of use. The oldest
    courses are used first, and expire first.
    """
    reserve: _Courses = 0
    """Courses that must remain in the stock at all times. `10%` is that share of the stock and the
    deliveries together.
    """
    campaigns: CampaignSettings | None = None
    """With this section, even an empty one, the optimiser gives each region at most one
    [campaign](stockpile.md#campaigns), and the run writes `campaigns.csv`.
    """
    requests: str | None = None
    """Path of a table of [requests](stockpile.md#requests). No policy gives a region more than it
    asked for.
    """
    previous: str | None = None
    """Path of the `campaigns.csv` of the last plan, [to keep to](stockpile.md#the-next-weeks-plan).
    """
    min_gain: Amount = 0.1
    """Share by which a new plan must avert more than the `previous` one, to replace it."""
    threshold: Amount = 1
    """Cases per 100,000 people in four weeks from which the rules `attack-rate` and `first-come`
    respond. The default is an assumption.
    """
    ramp_days: Whole = 0
    """Number of days over which supply rises linearly from zero to its full rate. With it, `stock`
    is a total that is still to be made, at that pace, over the days of supply.
    """
    producers: dict[str, Amount] = Field(default_factory=dict)
    """Each country's relative share of vaccine production, in any unit. Only the scenario `keep`
    uses it.
    """
    dose_prices: Annotated[tuple[Amount, ...], Listed, NotEmpty] = (7,)
    """Purchase price of a dose, in any currency: one price for all of `vaccination.products`, or
    one for each. The default is a round figure for COVID-19, in US dollars of 2021.
    """
    delivery_price: Amount = 1.5
    """Cost of administering a dose, in the same currency. The default is a round figure for
    COVID-19, in US dollars of 2021.
    """
    wastage: Annotated[Share, Field(lt=1)] = 0
    """Share of the extra doses that are bought but never given."""
    boosters: bool = False
    """Whether the optimiser may also spend the budget on boosters. The grid method has no boosters.
    """
    priority_countries: Count = 35
    """Number of countries or regions, taken in order of need, among which the `recent-` and
    `projected-` rules share the budget. More join if these cannot use it all. The default is the
    papers'.
    """
    recent_days: Count = 14
    """Number of days over which recent cases are averaged, for policies and for the straight-line
    forecast.
    """
    objective: Annotated[ObjectiveSettings, BeforeValidator(_name_as_weights)] = ObjectiveSettings(
        deaths=1
    )
    """What the optimiser averts: `deaths` (reported), `true_deaths` (total), `cases` or
    `years_of_life`, or weights on several, as `{true_deaths: 1, cases: 0.001}`.
    """
    targets: _Targets = Field(default_factory=dict)
    """Numbers or shares to avert, as `[25%, 1000]`, for each of which the run finds [the courses
    and the cost](sweep.md#the-supply-for-a-target). They count `cases` or `deaths` if the objective
    is one of those alone, and otherwise `true_deaths`. To choose, write `{cases: 50%}`.
    """
    years_lost: tuple[Amount, Amount, Amount] | None = None
    """Years of life lost by the death of a child, an adult and a senior, for the objective. The
    default is the papers' `[70, 35, 13]`, or the country's life table with ten-year age bands.
    """
    futures: Annotated[Count, Field(le=1000)] = 64
    """Number of forecast trajectories over which the optimiser averages, under tracking. Plans are
    evaluated on other trajectories.
    """
    risk_aversion: Share = 0
    """Share of the objective's weight that is reserved for the fifth of the forecast trajectories
    with the most deaths. With 0, the optimiser maximises the plain mean.
    """
    minimum_coverage: Share = 0
    """Coverage, as a share of the whole population, to which `optimal` and `adaptive` must bring
    every region.
    """
    floor_days: Count | None = None
    """Deadline for `minimum_coverage` and for the T of `optimal-T`, in days after `fit_until`. By
    default it is the end of supply.
    """
    capacity: Annotated[float | Literal["best-month"], or_word(Share, BEST_MONTH)] = 0.02
    """Delivery capacity: the share of its population that a region can vaccinate in a day, own
    supply included. `best-month` takes the rate of its best four weeks so far, plus
    `capacity_growth`. It binds the optimiser and every built-in rule except `redistribute`. Your
    own plans and policies are not checked against it. The default is an assumption.
    """
    capacity_growth: Share = 0.004
    """With `capacity: best-month`, the further share of its population that a region can vaccinate
    in a day. The default is an assumption.
    """
    capacities: dict[str, Amount] = Field(default_factory=dict)
    """Delivery capacity in courses a day, by country or region id, in place of `capacity`."""
    earmarks: dict[str, Amount] = Field(default_factory=dict)
    """Reserved allocations: the least total of extra courses that the optimiser must give, by
    country or region id.
    """
    exclude: Annotated[tuple[str, ...], Listed] = ()
    """Countries or regions to which the optimiser gives nothing."""
    uptakes: dict[str, Share] = Field(default_factory=dict)
    """Vaccine acceptance by country or region id, as the coverage beyond which no policy supplies
    it. It applies only where it is below `vaccination.uptake`. With `own_supply: forecast`, it
    replaces [the estimated ceiling](demand.md).
    """
    gap: Share = 0.01
    """Relative optimality gap. The optimiser stops once its plan is within this share of its upper
    bound.
    """
    plans: dict[str, _Plan] = Field(default_factory=dict)
    """Your own plans, by scenario name. Each is the path of a table, or has the keys below."""
    policies: dict[str, Annotated[str, Field(pattern=r".+:\w+$")]] = Field(default_factory=dict)
    """Your own policies, by scenario name, each as `file.py:function`."""

    @model_validator(mode="after")
    def _own_names_are_free(self) -> Self:
        for name in (*self.plans, *self.policies):
            if Scenario.find(name):
                raise ValueError(f"{name!r} is a built-in scenario; rename it")
        return self

    @model_validator(mode="after")
    def _stock_is_sound(self) -> Self:
        if self.deliveries and (self.money is not None or self.ramp_days):
            raise ValueError("deliveries cannot go with money or ramp_days; drop one of them")
        if (self.expiry or self.reserve) and (self.money is not None or not self.has_stock):
            raise ValueError("expiry and reserve need stock or deliveries, and no money or ramp")
        if self.campaigns and self.boosters:
            raise ValueError("campaigns have no boosters; set boosters: false")
        if (self.requests or self.previous) and not self.campaigns:
            raise ValueError("requests and previous are about campaigns; add campaigns: {}")
        return self

    @property
    def has_stock(self) -> bool:
        """Whether the courses that are not given on one day can be kept for a later one."""
        if self.money is not None:
            return bool(self.campaigns) and not self.ramp_days
        return (self.stock is not None or bool(self.deliveries)) and not self.ramp_days

    @property
    def main_outcome(self) -> str:
        """The objective if it is `cases` or `deaths` alone, and otherwise `true_deaths`."""
        weighed = [name for name, weight in self.objective if weight]
        return weighed[0] if weighed in (["cases"], ["deaths"]) else "true_deaths"

    def weights(self, bands: tuple[float, ...]) -> dict[str, tuple[float, ...]]:
        """Return each outcome's weight in the objective.

        A weight is one number, or one each for children, adults and seniors. Years of life come
        from the life table unless `bands` are the papers' or `years_lost` is set. In those cases
        they are folded into the weights of `true_deaths` by age.
        """
        given, years = self.objective, self.years_lost
        weights = {name: (getattr(given, name),) for name in ("cases", "deaths", "true_deaths")}
        if not years and bands != tuple(AGES.values()):
            return weights | {LIFE_YEARS: (given.years_of_life,)}
        by_age = (given.true_deaths + given.years_of_life * n for n in years or _PAPERS_YEARS_LOST)
        return weights | {"true_deaths": tuple(by_age)}

    def calendar(self, projected_days: int, first_day: int = 0) -> Calendar:
        """Return the days of supply, which begin after `lead_days` and not before `first_day`.

        Raises:
            ValueError: Supply would begin after the projection ends, or less than a week before the
                minimum coverage is due.
        """
        lead = max(first_day, self.lead_days)
        days = min(self.days or projected_days, projected_days - lead)
        if days < 1:
            raise ValueError("allocation.lead_days must be fewer than projection.days")
        if self.floor_days and self.floor_days < lead + 7:
            raise ValueError("allocation.floor_days must be a week or more after lead_days")
        return Calendar(projected_days, days, lead)

    def prices(self, vaccination: VaccinationSettings) -> tuple[float, float]:
        """Return the cost of one course given and of one booster given.

        Both are means over the products, and include delivery and the doses that are wasted.
        """
        products, prices = vaccination.products, self.dose_prices
        if len(prices) not in (1, len(products)):
            raise ValueError(
                f"allocation.dose_prices has {len(prices)} prices for {len(products)} products; "
                "give one for each, or one for all"
            )
        if not (any(prices) or self.delivery_price):
            raise ValueError("allocation.dose_prices and delivery_price are all zero; set one")
        doses = [
            (one.share * (price / (1 - self.wastage) + self.delivery_price), one.doses)
            for one, price in zip(products, prices * len(products), strict=False)
        ]
        return sum(price * count for price, count in doses), sum(price for price, _ in doses)
