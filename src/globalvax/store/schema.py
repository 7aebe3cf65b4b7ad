"""Describe every dataset of the files that users open: its dimensions, its unit and its meaning.

The descriptions are stored in the files, and `scripts/write_reference.py` copies them to
docs/outputs.md. A prefix such as "Tracking:" names the method or study that the dataset needs.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from globalvax.model.observation.outcomes import COURSES, LIFE_YEARS, MEANINGS


@dataclass(frozen=True)
class Variable:
    """The description of one dataset. A unit of "1" marks a pure number, and "" marks text."""

    dimensions: tuple[str, ...]
    units: str
    meaning: str


def _over(*dimensions: str, **variables: tuple[str, str]) -> dict[str, Variable]:
    """Describe datasets that share `dimensions`. Each keyword gives a (unit, meaning) pair."""
    return {name: Variable(dimensions, *facts) for name, facts in variables.items()}


def _with_bounds(**variables: tuple[str, str]) -> dict[str, tuple[str, str]]:
    """Describe datasets of a tracking fit, each with the `_low` and `_high` of its 90% interval."""
    return {
        name + suffix: (units, meaning)
        for name, (units, own) in variables.items()
        for suffix, meaning in (
            ("", f"Tracking: {own}"),
            ("_low", f"5th percentile of `{name}`"),
            ("_high", f"95th percentile of `{name}`"),
        )
    }


def outcome_groups(names: Iterable[str]) -> dict[str, dict[str, Variable]]:
    """Describe `/projection` and `/totals` for a run that records the named outcomes."""
    units = {LIFE_YEARS: "years", COURSES: "courses"}
    meanings = MEANINGS | {COURSES: "Courses given; fewer than planned where nobody was eligible"}
    daily = {
        name: (units.get(name, "people"), meanings.get(name, "Defined in the setting `outcomes`"))
        for name in names
    }
    summed = {name: (one[0], f"Sum over days of /projection/{name}") for name, one in daily.items()}
    runs = "scenario", "replicate", "region"
    arrivals = _over(
        *runs,
        arrival_day=("day", "Emergence: days until the region's first infection; NaN if never"),
        variant_arrival_day=("day", "Days until the first variant that travels arrives, if any"),
    )
    return {
        "projection": _over(*runs, "date", **daily) | arrivals,
        "totals": _over(*runs, **summed),
    }


DATE_UNITS = "days since 1970-01-01"

COORDINATES = {
    "region": "Region id",
    "date": "Calendar day",
    "scenario": "Scenario name",
    "replicate": "Number of the replicate; equal numbers are paired across scenarios",
    "week": "Week of the extra supply, from 1",
    "budget": "Total extra courses that a plan may allocate",
    "severity": "Quartile of the optimiser's trajectories by world deaths; 1 is the mildest",
    "floor": "Minimum coverage of every region",
    "case": "The place or the coverage that is simulated",
    "strategy": "Strategy of vaccination",
    "day": "Days since the start",
    "repeat": "Number of the estimate",
    "rank": "Position in the priority order of groups, from 1",
    "cell": "Number of a grid cell",
    "district": "District",
    "age": "Age group",
    "target": "What is forecast",
    "horizon": "Days that the forecast covers; week 1 is the one that holds the forecast's date",
    "level": "Level of the quantile",
    "score": "Number of the row",
    "change": "Number of the change",
    "campaign": "Number of the campaign",
    "request": "Rank of the request by what a course averts, from 1",
    "row": "Number of the row",
    "variant": "Sub-folder of a sweep's variant; the first is the reference",
    "setting": "Dotted key of a setting",
    "goal": "Number of the target in `allocation.targets`, from 1",
}

RESULTS: dict[str, dict[str, Variable]] = {
    "regions": _over(
        "region",
        name=("", "Name of the region"),
        country=("", "Id of the country that the region is, or is part of"),
        other_names=("", "Other names and codes of the region, separated by a vertical bar"),
        country_names=("", "Names and codes of its country, likewise"),
        outline=("", "Rings of (longitude, latitude) as JSON, if the snapshot has a GeoJSON file"),
        who_region=("", "WHO region"),
        income_group=("", "World Bank income group"),
        population=("people", "Population"),
        latitude=("degrees_north", "Latitude of the region's capital"),
        longitude=("degrees_east", "Longitude of the region's capital"),
        vaccinated=("courses", "Courses begun by `fit_until`"),
        eligible=("people", "People of the campaign's ages who would accept vaccine"),
        ceiling=("1", "With own_supply: forecast, the median coverage at which takers run out"),
        ceiling_low=("1", "The lower end of its interval"),
        ceiling_high=("1", "The upper end of its interval"),
        short_of_takers=("1", "The probability that takers, and not doses, limit it on fit_until"),
        own_courses_low=("courses", "Its own courses in the projection's lowest variant of four"),
        own_courses_high=("courses", "The same in the highest"),
    ),
    "observed": _over(
        "region",
        "date",
        cases=("people", "New reported cases after cleaning, including those after `fit_until`"),
        deaths=("people", "New reported deaths after cleaning"),
        admissions=("people", "New reported admissions after cleaning, if the fit uses admissions"),
        courses=("courses", "Courses completed that day, after cleaning"),
    ),
    "changes": _over(
        "change",
        region=("", "Region whose data the cleaning changed"),
        date=(DATE_UNITS, "Day of the change"),
        series=("", "Series changed"),
        rule=("", "Cleaning step that made the change"),
        amount=("", "Size of the change, in the unit of the series"),
        detail=("", "What was done"),
        in_fit=("1", "1 for the data that the fit saw, 0 for the later data it is scored on"),
    ),
    "accounts": _over(
        "row",
        file=("", "Table that was read; it has a row here for each thing that it counts"),
        layout=("", "Layout by which it was read"),
        rows=("1", "Its rows under the header"),
        rows_used=("1", "Those of them that were used"),
        left_out=("", "How many rows were left out for each reason"),
        columns_used=("", "Headers of the columns that were read"),
        columns_ignored=("", "Headers of the other columns"),
        counted=("", "What the two totals count, if anything"),
        total_in_file=("1", "Sum of the table's new counts, or of its places' last totals"),
        total_read=("1", "Total that the run's regions got from the table, before cleaning"),
    ),
    "excess_deaths": _over(
        "row",
        region=("", "Region whose fit used this count of excess deaths"),
        start=(DATE_UNITS, "First day of the period counted"),
        end=(DATE_UNITS, "Last day of the period counted"),
        deaths=("people", "Deaths from all causes above the expected"),
        predicted=("1", "1 if the publisher had no count of deaths, and predicted it"),
    ),
    "serosurveys": _over(
        "row",
        region=("", "Region whose fit used this survey"),
        start=(DATE_UNITS, "First day of the survey"),
        end=(DATE_UNITS, "Last day of the survey"),
        seroprevalence=("1", "Share of the sample with antibodies"),
        sample_size=("people", "Size of the sample"),
    ),
    "calibration": {
        **_over(
            "region",
            agents=("agents", "Number of agents that simulate the region"),
            transmission=("1", "Probability that a contact infects a senior woman, at `fit_until`"),
            transmission_period1=("1", "Grid: `transmission` in period one; NaN without it"),
            group_size=("agents", "Size of a mixing group"),
            in_group=("1", "Probability that a contact is within the mixing group"),
            sick_contacts=("1", "Share of contacts kept during symptoms"),
            mape_period1=("1", "MAPE of cumulative cases at period one's end; NaN without it"),
            mape_period2=("1", "MAPE of cumulative cases over period two"),
            first_day=(DATE_UNITS, "Grid: first simulated day; earlier cases are as reported"),
            period1_last_day=(DATE_UNITS, "Grid: last day of period one"),
            deaths_per_case=("1", "Recent deaths per case, which set the level of fatality"),
            reported_share=("1", "Tracking: cases per symptomatic infection, at `fit_until`"),
            weekly_error=("1", "Tracking: relative error of the leading series' last 26 weeks"),
            case_noise=("1", "Tracking: relative error of a week's reported cases"),
            death_noise=("1", "Tracking: relative error of a week's reported deaths"),
            growth_shock=("1", "Tracking: standard deviation of the weekly change in growth"),
            import_chance=("1", "Probability that an imported infection is kept"),
            level_rests_on=("", "Evidence that sets the region's total infections and deaths"),
            immunity_removed=(
                "1",
                "Tracking: share of the people who had to lose their immunity early, for the "
                "agents to follow the fit",
            ),
            **_with_bounds(
                total_infections=("people", "infections up to `fit_until`"),
                total_true_deaths=("people", "deaths up to `fit_until`, reported or not"),
                infections_reported=("1", "share of `total_infections` that were reported"),
                deaths_reported=("1", "share of `total_true_deaths` that were reported"),
                infection_fatality=("1", "infection fatality ratio up to `fit_until`"),
                r0=("1", "basic reproduction number, if the future comes from transmission"),
            ),
        ),
        **_over(
            "region",
            "date",
            cases=("people", "Fitted new cases"),
            deaths=("people", "Tracking: fitted new deaths"),
            admissions=("people", "Tracking: fitted new admissions"),
            case_share=("1", "Tracking: share of the day's infections that are reported"),
            **_with_bounds(
                infections=("people", "new infections"),
                true_deaths=("people", "new deaths, reported or not"),
                ever_infected=("1", "share of the people who have been infected"),
                seroprevalence=("1", "share of the people who would test positive for antibodies"),
                reproduction=("1", "effective reproduction number"),
                susceptible=(
                    "1",
                    "share of people who are susceptible, if the future comes from transmission",
                ),
            ),
            reported_cases=("people", "New cases as the fit saw them, cleaned up to `fit_until`"),
            reported_deaths=("people", "New deaths as the fit saw them"),
            reported_admissions=("people", "New admissions, if any region has them; else NaN"),
        ),
    },
    "plan": {
        **_over("region", "date", own_courses=("courses", "The region's own supply")),
        **_over(
            "scenario",
            "region",
            "date",
            extra_courses=("courses", "Extra supply; for `adaptive`, the mean over the replicates"),
            extra_boosters=("doses", "Extra boosters, if the optimiser may give them"),
            extra_single_doses=("doses", "People who get one dose only, if campaigns may do that"),
        ),
        **_over(
            "scenario",
            "date",
            supply=("courses", "Extra courses made; NaN if the scenario sets its own total"),
        ),
        **_over("region", "date", firm_courses=("courses", "Stock: what `adaptive` assigns today")),
        **_over("region", firm_cost=("1", "Stock: the cost of that, with any single doses")),
        **_over("date", is_supplied=("1", "1 on the days when extra supply is given")),
        **_over("region", "age", people=("people", "Population of the age group")),
        **_over("scenario", "region", "age", courses_by_age=("courses", "Extra courses by age")),
        **_over("scenario", "region", cost=("1", "Cost of extra supply, in the prices' currency")),
        **_over(
            "scenario",
            comparator=("", "The scenario's comparator, if the run has one"),
            objective=("1", "Optimiser: the plan's objective value, by the benefit curves"),
            expected_cases=("people", "Optimiser: reported cases that the plan expects to avert"),
            expected_averted_true_deaths=("people", "Optimiser: the same for total deaths"),
            objective_bound=("1", "Optimiser: upper bound on `objective` under the same limits"),
            optimality_gap=("1", "Optimiser: the share by which the plan is short of its bound"),
        ),
        **_over(
            "scenario",
            "region",
            "week",
            marginal_deaths=("people", "Optimiser: deaths that one more course would avert"),
            marginal_objective=("1", "Optimiser: objective value that one more course would add"),
        ),
        **_over(
            "floor",
            frontier_deaths=("people", "Optimiser: reported deaths averted by the best plan"),
            frontier_true_deaths=("people", "Optimiser: total deaths averted by the best plan"),
        ),
        **_over(
            "budget",
            "region",
            budget_courses=("courses", "Optimiser: extra courses in the budget's best plan"),
            budget_boosters=("doses", "Optimiser: boosters or single doses in that plan"),
            budget_true_deaths=("people", "Optimiser: total deaths that the budget's plan averts"),
            budget_cost=("1", "Optimiser: cost of the budget's plan"),
            budget_limit=(
                "",
                "Binding limit, if any: excluded, demand, takers, capacity or minimum",
            ),
        ),
        **_over("budget", "region", "age", budget_courses_by_age=("courses", "Courses by age")),
        **_over(
            "budget",
            budget_factor=("1", "Optimiser: the budget as a multiple of the run's own"),
            budget_true_deaths_low=("people", "5th percentile of world deaths averted"),
            budget_true_deaths_high=("people", "95th percentile of world deaths averted"),
        ),
        **_over(
            "severity",
            "region",
            severity_courses=("courses", "Optimiser: best plan for that quartile of trajectories"),
        ),
        **_over(
            "region",
            expected_true_deaths=("people", "Optimiser: total deaths without extra supply"),
            first_course_true_deaths=("people", "Total deaths that a first extra course averts"),
            chosen_share=("1", "Campaigns: share of trajectories whose own best plan has one here"),
            released_later=("courses", "Stock: mean courses that `adaptive` expects to add later"),
        ),
        **_over(
            held_back=("courses", "Stock: courses on hand that `adaptive` does not commit at once"),
            held_back_gain=("1", "Stock: how much more that is expected to avert than `optimal`"),
            revision_gain=("1", "How much more a new plan averts than the previous plan's rest"),
        ),
        **_over("setting", "replicate", drawn=("1", "Ranges: the value that the replicate drew")),
        **_over(
            "goal",
            target_outcome=("", "Targets: the outcome to avert"),
            target_share=("1", "Share of it to avert; NaN if a number was given"),
            target_asked=("people", "Mean number to avert"),
            target_baseline=("people", "Mean of the outcome without extra vaccine"),
            target_is_reached=("1", "0 if no supply reaches it; the plan then averts the most"),
            target_supply=("courses", "Least supply that reaches it, before wastage; else NaN"),
            target_factor=("1", "That supply as a multiple of the run's own"),
        ),
        **_over("goal", "region", target_courses=("courses", "Courses that its plan gives")),
        **_over(
            "goal",
            target_cost=("1", "Cost of that plan"),
            target_averted=("people", "Mean that the plan averts, by the benefit curves"),
            target_averted_low=("people", "5th percentile of `target_averted`"),
            target_averted_high=("people", "95th percentile of `target_averted`"),
            target_probability=("1", "Share of the trajectories in which it reaches the target"),
        ),
    },
    "campaigns": _over(
        "campaign",
        region=("", "Region id"),
        name=("", "The region's name"),
        status=("", "`planned`, or `committed` by the previous plan"),
        start=(DATE_UNITS, "First day of first doses"),
        end=(DATE_UNITS, "Last day of first doses"),
        from_age=("years", "Lowest age that is vaccinated"),
        below_age=("years", "Age from which nobody is vaccinated"),
        doses_each=("doses", "Doses for each person"),
        coverage=("1", "Share of the people of those ages who are vaccinated"),
        people=("people", "People who are vaccinated"),
        courses=("courses", "What that takes of the stock, before wastage"),
        cost=("1", "Its cost, with wastage and the fixed cost"),
        averted_cases=("people", "Reported cases that it is expected to avert in its region"),
        averted_true_deaths=("people", "Total deaths that it is expected to avert there"),
        chosen_share=("1", "Share of trajectories whose own best plan has a campaign there"),
    ),
    "requests": _over(
        "request",
        region=("", "Region id"),
        name=("", "The region's name"),
        requested=("courses", "What it asked for"),
        granted=("courses", "What the plan gives it"),
        decision=("", "`in full`, `in part` or `not at all`"),
        cases_if_met=("people", "Reported cases averted there, if the request is met in full"),
        true_deaths_if_met=("people", "Total deaths averted there, likewise"),
        cases_lost_by_refusing=("people", "Further cases in all, if its grant goes elsewhere"),
        true_deaths_lost_by_refusing=("people", "Further deaths in all, likewise"),
    ),
    **outcome_groups([*MEANINGS, COURSES]),
    "validation": {
        **_over(
            "region",
            "date",
            error=("1", "Baseline's mean cumulative cases / reported cumulative cases - 1"),
            straight_line_error=("1", "Relative error of the straight line's cumulative cases"),
        ),
        **_over(
            "region",
            straight_line_cases=("people", "Recent mean daily cases, which the line extends"),
            straight_line_deaths=("people", "Recent mean daily deaths"),
            straight_line_admissions=("people", "Recent mean daily admissions, if observed"),
        ),
    },
}

_FORECAST = ("target", "date", "region", "horizon")
BACKTEST: dict[str, dict[str, Variable]] = {
    "forecasts": {
        **_over(*_FORECAST, "level", quantiles=("people", "Forecast of the reported count")),
        **_over(
            *_FORECAST,
            mean=("people", "Mean of the replicates"),
            straight_line=("people", "Naive forecast, which carries the recent daily mean forward"),
            reported=("people", "What was reported, uncleaned; NaN if unknown or negative"),
        ),
    },
    "scores": _over(
        "score",
        group=("", "`all`, or the hub on whose forecasts all models of the group are scored"),
        target=("", "Cases, deaths or admissions"),
        horizon=("", "Horizons scored"),
        model=("", "Who made the forecasts"),
        forecasts=("1", "Number of forecasts scored"),
        interval_score=("people", "Mean weighted interval score"),
        absolute_error=("people", "Mean absolute error of the median"),
        coverage_50=("1", "Share of outcomes within the 50% interval"),
        coverage_90=("1", "Share of outcomes within the 90% interval"),
        relative=("1", "Geometric mean over regions of the model's score / the reference's"),
        relative_by=("", "The score that `relative` compares"),
        relative_to=("", "The reference model of `relative`"),
    ),
    "targeting": _over(
        "row",
        date=("", "Day of the forecast, or `all`"),
        model=("", "Who made the forecast"),
        share_of_foresight=(
            "1",
            "Cases of weeks 5 to 26 that its ranking reaches, of the most possible",
        ),
        coverage_90=(
            "1",
            "Share of the regions whose cases of those weeks were in the 90% interval",
        ),
        interval_score=("people", "Mean weighted interval score of weeks 1 to 8"),
    ),
}

HINDSIGHT: dict[str, dict[str, Variable]] = {
    "judged": {
        **_over(
            "date",
            "scenario",
            "replicate",
            averted_true_deaths=("people", "World's total deaths averted by that date's plan"),
            averted_life_years_lost=("years", "World's years of life saved by that date's plan"),
            averted_cases=("people", "Reported cases averted by that date's plan"),
        ),
        **_over(
            "date",
            "scenario",
            extra_courses=("courses", "Extra supply in all"),
            expected_cases=("people", "Reported cases that the plan expected to avert, if known"),
            expected_true_deaths=("people", "Total deaths that it expected to avert, if known"),
            taken_courses=("courses", "How many more people had a course by the end"),
            reached_cases=("people", "Cases reported from week 5 on, times the plan's coverage"),
        ),
        **_over(
            "date", reachable_cases=("people", "The most of those that the supply could reach")
        ),
        **_over("date", "replicate", true_deaths=("people", "World's deaths in the baseline")),
        **_over("scenario", is_simple_rule=("1", "1 for a built-in rule that spends the budget")),
    },
}

SWEEP: dict[str, dict[str, Variable]] = {
    "sweep": {
        **_over("variant", "setting", value=("", "The setting's value, as it was written")),
        **_over("setting", is_range=("1", "1 if its values were sampled from a range")),
        **_over("region", name=("", "Name of the recipient, which is a country or a region")),
        **_over("variant", advised=("", "The scenario that the variant advises")),
        **_over("variant", "region", courses=("courses", "Its courses, and any other doses")),
        **_over(
            "variant",
            "replicate",
            baseline=("people", "The outcome in the attribute `outcome`, without extra vaccine"),
            averted=("people", "What the variant's advised plan averts of it"),
            averted_if_kept=("people", "What the reference's plan averts of it there"),
        ),
    },
}

LOCAL: dict[str, dict[str, Variable]] = {
    "series": _over(
        "case",
        "strategy",
        "replicate",
        "day",
        active=("1", "Share of the people infected now"),
        cumulative=("1", "Share infected; from a fit, the infections since day 0"),
        infectious=("1", "Trajectories: share infectious now"),
        hospital=("1", "Share in hospital; in trajectories, only from a fit"),
        admissions=("1", "Share who have needed a bed; in trajectories, only from a fit"),
        turned_away=("1", "Share who have found no bed, if beds are limited"),
        deaths=("1", "Share who have died; in trajectories, only from a fit"),
        life_years_lost=("years", "Years of life lost per inhabitant; in venues, or from a fit"),
        vaccinated=("1", "Share who have begun a course"),
        protected=("1", "Districts: share recovered or vaccinated"),
    ),
    "equations": _over(
        "day",
        **{
            name: ("1", f"Trajectories and districts: share {name} by the equations")
            for name in ("susceptible", "exposed", "infectious", "recovered")
        },
    ),
    "encounters": {
        **_over("repeat", encounters=("1", "Trajectories: k, encounters for each person and day")),
        **_over(theta=("1", "Trajectories: probability that an encounter infects")),
    },
    "cells": _over(
        "cell",
        latitude=("degrees_north", "Trajectories: mean latitude of the cell's residents"),
        longitude=("degrees_east", "Trajectories: mean longitude of the cell's residents"),
        residents=("people", "Trajectories: people in the cell at 07:00"),
        attack_rate=("1", "Trajectories: share of the residents infected, without vaccination"),
    ),
    "allocation": {
        **_over("strategy", "district", "age", courses=("courses", "Districts: courses planned")),
        **_over("strategy", "district", infected=("1", "Mean share infected in the run")),
        **_over(
            "district",
            population=("people", "Population of the district"),
            latitude=("degrees_north", "Latitude of the district's centre, if given"),
            longitude=("degrees_east", "Longitude of the district's centre, if given"),
        ),
    },
    "fit": {
        **_over(
            "case",
            "day",
            transmission=("1", "From a fit: the factor that scales every infection hazard"),
            expected=("1", "From a fit: `cumulative` in the global run's baseline"),
        ),
        **_over("case", "rank", order=("", "Venues: the priority order of `best-order`")),
    },
}

SCHEMAS = {"results": RESULTS, "backtest": BACKTEST, "hindsight": HINDSIGHT, "local": LOCAL}
SCHEMAS |= {"sweep": SWEEP}
