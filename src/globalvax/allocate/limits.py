"""Turn the user's constraints into the optimiser's bounds, and explain any that conflict."""

from dataclasses import dataclass, field, replace

import numpy as np

from globalvax.allocate.situation import Situation
from globalvax.allocate.stockpile.campaigns import Campaigns
from globalvax.allocate.stockpile.stock import spans_of
from globalvax.allocate.weeks import to_weeks, week_lengths
from globalvax.model.arrays import Bools, Floats
from globalvax.model.errors import InputError

_TOLERANCE = 1 + 1e-9


class ClashError(InputError):
    """No plan can meet all of the constraints."""


@dataclass(frozen=True)
class Constraints:
    """The constraints on an optimised plan, as the user gives them under `allocation`.

    A place is the id of a region or of a country.

    Attributes:
        minimum_coverage: The share of its population that every region must reach.
        capacity: The share of its population that a region can vaccinate in a day. It is used only
            if the situation has no capacity.
        capacities: The courses that a place can give in a day, which overrides other capacities.
        earmarks: The least total of extra courses, by place.
        exclude: The places that get no extra courses.
        floor_weeks: The weeks of supply after which the minimum coverage is due. None means at the
            end of supply.
        expired: For a stock, its `Stock.expired` by week. None means that a week's supply cannot be
            kept for a later one.
        campaigns: The limits on campaigns, if a plan must consist of those.
    """

    minimum_coverage: float = 0.0
    capacity: float = 1.0
    capacities: dict[str, float] = field(default_factory=dict)
    earmarks: dict[str, float] = field(default_factory=dict)
    exclude: tuple[str, ...] = ()
    floor_weeks: int | None = None
    expired: Floats | None = None
    campaigns: Campaigns | None = None


@dataclass(frozen=True, eq=False)
class Limits:
    """The bounds on a plan, all in extra courses.

    A row is a region's courses. With `boosters`, a second block of rows holds the same regions'
    boosters, counted in the courses that their cost would buy.

    Attributes:
        supply: The budget, by week.
        capacity: The delivery capacity left after own supply, by row and week.
        least: The minimum total, by row.
        most: The maximum total, by row.
        early: A deadline in weeks, and the minimum total of each row by then, if there is one.
        boosters: Whether there are rows for boosters. They share their region's capacity.
        expired: As in `Constraints`.
        campaigns: As in `Constraints`.
    """

    supply: Floats
    capacity: Floats
    least: Floats
    most: Floats
    early: tuple[int, Floats] | None = None
    boosters: bool = False
    expired: Floats | None = None
    campaigns: Campaigns | None = None

    def spans(self) -> tuple[Floats, Floats]:
        """Return the supply as the inequalities `matrix @ x <= bounds` on weekly totals x."""
        if self.expired is None:
            return np.eye(len(self.supply)), self.supply
        return spans_of(self.supply.cumsum(), self.expired)

    def allows(self, weekly: Floats) -> bool:
        """Return whether a plan, by row and week, is within these bounds apart from rounding."""
        totals, (weeks, early) = weekly.sum(axis=1), self.early or (0, 0.0)
        spans, supplies = self.spans()
        smaller_and_larger = (
            (0.0, weekly),
            (weekly, self.capacity),
            (spans @ weekly.sum(axis=0), supplies),
            (self.least, totals),
            (totals, self.most),
            (early, weekly[:, :weeks].sum(axis=1)),
        )
        return all(np.all(low <= high * _TOLERANCE + 1e-6) for low, high in smaller_and_larger)

    def within_supply(self, weekly: Floats, taken: Floats | float = 0.0) -> Floats:
        """Trim a plan where it overspends the supply, of which others have `taken` some by span."""
        spans, supplies = self.spans()
        left = np.maximum(0, supplies - taken)
        kept = np.minimum(1, left / np.maximum(spans @ weekly.sum(axis=0), 1e-12))
        return np.asarray(weekly * np.where(spans > 0, kept[:, None], 1).min(axis=0))

    def of_rows(self, rows: Bools) -> "Limits":
        """Return the limits of some rows, with the whole supply."""
        early = self.early and (self.early[0], self.early[1][rows])
        least, most, capacity = self.least[rows], self.most[rows], self.capacity[rows]
        return replace(self, capacity=capacity, least=least, most=most, early=early)

    def with_boosters(self, wanted: Floats) -> "Limits":
        """Return these limits with rows for boosters, of which each region can use `wanted`.

        `wanted` is counted in the courses that the boosters' cost would buy.
        """
        early = self.early and (self.early[0], np.append(self.early[1], 0 * wanted))
        least, most = np.append(self.least, 0 * wanted), np.append(self.most, wanted)
        capacity = np.tile(self.capacity, (2, 1))
        return replace(self, capacity=capacity, least=least, most=most, early=early, boosters=True)


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimised plan.

    Attributes:
        weekly: The extra courses, by row and week.
        worth: The plan's objective value.
        bound: An upper bound on the objective value of any plan within the limits.
        prices: The shadow price of each week's supply in the relaxation, as objective per course.
    """

    weekly: Floats
    worth: float
    bound: float
    prices: Floats

    @property
    def gap(self) -> float:
        """The share of the bound by which the plan falls short of it."""
        return max(0.0, self.bound - self.worth) / (abs(self.bound) or 1.0)


def _check_bounds(situation: Situation, lower: dict[str, Floats], upper: dict[str, Floats]) -> None:
    """Raise ClashError if a region's lower bound exceeds one of its upper bounds.

    Both dictionaries hold total courses by region, under the words that name the bound to a user.
    """
    for want, least in lower.items():
        for limit, most in upper.items():
            clashing = np.flatnonzero(least > most * _TOLERANCE + 1e-6)
            for row in clashing[:1]:
                others = ", ".join(situation.regions[other] for other in clashing[1:6])
                also = f" The same goes for {others}." if others else ""
                raise ClashError(
                    f"{want} clashes with {limit}: {situation.regions[row]} needs "
                    f"{least[row]:,.0f} extra courses, and may get {most[row]:,.0f}. No supply "
                    f"would do; ease one of the two.{also}"
                )


def supply_needed(limits: Limits, shape: Floats) -> float:
    """Return the smallest factor on the weekly supply `shape` that meets all minimum totals.

    For any set of weeks, the part of a region's minimum that its capacity cannot deliver outside
    the set must be supplied within it. Capacity is the same every day, so the tightest sets are the
    k weeks with the least supply per day, for each k, and only those need checking.
    """
    order = np.argsort(shape / np.maximum(limits.capacity.sum(axis=0), 1e-300))
    outside = limits.capacity.sum(axis=1)[:, None] - limits.capacity[:, order].cumsum(axis=1)
    forced = np.maximum(0, limits.least[:, None] - outside).sum(axis=0)
    within = shape[order].cumsum()
    factors = np.where(forced > 1e-6, np.inf, 0.0)
    np.divide(forced, within, out=factors, where=within > 1e-200)
    return float(factors.max())


def deliverable(situation: Situation, constraints: Constraints) -> Floats:
    """Return the most courses that each region can give in a day, own supply included."""
    default = constraints.capacity * situation.population
    most = default if situation.capacity is None else situation.capacity
    for place, courses in constraints.capacities.items():
        part = situation.part_of(place, situation.population)
        most = np.where(part > 0, part * courses, most)
    return most


def excluded(situation: Situation, constraints: Constraints) -> Bools:
    """Return a mask of the regions that `exclude` names, directly or by country."""
    none = np.zeros(len(situation.regions))
    return np.asarray(sum((situation.part_of(one, none) for one in constraints.exclude), none) > 0)


def _require_supply(limits: Limits, asked: str, daily_budget: Floats) -> None:
    """Raise ClashError, with a supply that would suffice, if the minimum totals need more.

    `asked` names the constraints that set those totals.
    """
    if limits.expired is not None:
        usable = max(0, limits.supply.sum() - limits.expired[0])
        if limits.least.sum() > usable * _TOLERANCE:
            raise ClashError(
                f"{asked} clashes with the stock: it needs {limits.least.sum():,.0f} courses, and "
                f"{usable:,.0f} can be given in time, after the reserve, expiry and wastage."
            )
    elif (factor := supply_needed(limits, limits.supply)) > _TOLERANCE:
        steady = np.ceil(limits.least.sum() / len(daily_budget))
        scaled = np.isfinite(factor) and np.ptp(daily_budget) > 0
        raise ClashError(
            f"{asked} clashes with the supply of {daily_budget.mean():,.0f} extra courses a day. "
            f"A steady {steady:,.0f} a day would do"
            f"{f', or {factor:.2f} times each week of allocation.weekly_budget' if scaled else ''}."
        )


def require_one_campaign(limits: Limits) -> None:
    """Raise ClashError if regions could use the stock, but the limits rule out every campaign."""
    rules, usable = limits.campaigns, limits.spans()[1].max()
    if not (rules and limits.expired is not None and usable and limits.most.any()):
        return
    sizes = rules.sizes(limits.most, np.ones((len(limits.most), 1)))
    least = sizes[sizes >= rules.smallest.clip(1)[:, None]].min(initial=np.inf)
    named = " and ".join(rules.restrictions)
    if np.isinf(least):
        raise ClashError(
            f"No campaign is possible under {named}: the most that a region can use is "
            f"{limits.most.max():,.0f} courses. Lower allocation.campaigns.smallest."
        )
    if (needed := least * (rules.single_dose or 1) + rules.charge) > usable * _TOLERANCE and named:
        raise ClashError(
            f"The stock clashes with {named}: the smallest campaign takes {needed:,.0f} courses, "
            f"and {usable:,.0f} can be used. Ease that, or allow vaccination.narrower_ages."
        )


def build_limits(situation: Situation, constraints: Constraints, daily_budget: Floats) -> Limits:
    """Return the optimiser's bounds, given the extra courses available on each day of supply.

    Raises:
        ClashError: No plan can meet all of the constraints.
    """
    days, none = situation.days, np.zeros(len(situation.regions))
    spare = np.maximum(0, deliverable(situation, constraints) - situation.supply)
    demand, due = situation.unmet_demand, min(days, 7 * (constraints.floor_weeks or days))
    earmarked = (situation.part_of(place, demand) * n for place, n in constraints.earmarks.items())
    floor = f"A minimum coverage of {constraints.minimum_coverage:.1%}"
    floor += " by allocation.floor_days" if due < days else ""
    earmarks = sum(earmarked, none)
    # The takers are an estimate, so they lower a minimum coverage, and yield to an earmark.
    takers = np.inf + none if situation.takers is None else days * situation.takers
    shortfall = due * replace(situation, days=due).shortfall(constraints.minimum_coverage)
    wants = {floor: np.minimum(shortfall, takers), "allocation.earmarks": earmarks}
    allows = {
        "allocation.exclude": np.where(excluded(situation, constraints), 0, np.inf),
        "uptake": days * demand,
        "delivery capacity": days * spare,
    }
    _check_bounds(situation, wants, allows)
    most = np.min([*allows.values(), np.maximum(takers, earmarks)], axis=0)
    limits = Limits(
        to_weeks(daily_budget),
        np.outer(spare, week_lengths(days)).astype(np.float64),
        np.minimum(most, np.max(list(wants.values()), axis=0)),
        most,
        expired=constraints.expired,
        campaigns=constraints.campaigns,
    )
    if due < days:
        weeks, early = due // 7, np.minimum(most, wants[floor])
        _check_bounds(situation, {floor: early}, {"delivery capacity": due * spare})
        until = replace(
            limits, supply=limits.supply[:weeks], capacity=limits.capacity[:, :weeks], least=early
        )
        _require_supply(until, floor, daily_budget[:due])
        limits = replace(limits, early=(weeks, early))
    asked = " together with ".join(name for name, least in wants.items() if least.any())
    _require_supply(limits, asked, daily_budget)
    return limits
