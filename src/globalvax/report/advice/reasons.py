"""Explain why each recipient gets its courses, or gets none.

A reason quotes only the projection's figures, and words each comparison from those figures. It thus
cannot contradict the table in which it stands.
"""

import numpy as np

from globalvax.model.arrays import Bools, Floats
from globalvax.report.formatting import count
from globalvax.report.tables.advised import OPTIMISED, AdvisedPlan
from globalvax.report.tables.findings import Findings
from globalvax.report.tables.grouping import PLURALS
from globalvax.report.tables.labels import label, share
from globalvax.report.tables.transmission import has_susceptibles, state_by_region
from globalvax.store.results import StoredResults

_PER_COURSES, _LEAST_YIELD, _SIMILAR_FACTOR = 100_000, 0.05, 2.0
# Another plan shows what a recipient's courses avert only if it covers this share of its people.
_TELLING_COVERAGE = 0.005
_WHY_NO_MORE = {
    "capacity": "It could not give more in time.",
    "demand": "That reaches everyone who is eligible and willing.",
    "takers": "More would probably find no taker.",
    "minimum": "It gets them because a minimum coverage or an earmark asks for them.",
}
_WHY_NONE = {
    "excluded": "The settings exclude it.",
    "demand": "Everyone who is eligible and willing is reached without extra vaccine.",
    "takers": "It is expected to be short of takers, and not of doses.",
    "capacity": "It cannot give more than its own supply.",
}


def stays_put(courses: Floats, by_severity: Floats) -> Bools:
    """Return whether each recipient's allocation is robust to the severity of the epidemic.

    It is if the recipient gets courses, and gets from half to twice as many in each of the plans
    `by_severity`, which are by severity and recipient.
    """
    near = (by_severity * _SIMILAR_FACTOR >= courses) & (by_severity <= _SIMILAR_FACTOR * courses)
    return np.asarray(near.all(axis=0) & (courses >= 1))


def firm_shares(results: StoredResults, plan: AdvisedPlan) -> Bools | None:
    """Return `stays_put` for the advised plan, or None if no plans were made by severity."""
    if "plan/severity_courses" not in results or plan.scenario not in ("optimal", "adaptive"):
        return None
    by_severity = plan.recipients.total(results.read("plan/severity_courses"))
    return stays_put(plan.courses, by_severity) if len(by_severity) > 1 else None


def _limits(results: StoredResults, plan: AdvisedPlan) -> list[str]:
    """Name the limit that binds most of each recipient's people in the optimiser's plan, if any."""
    if "plan/budget_limit" not in results or not OPTIMISED.fullmatch(plan.scenario):
        return [""] * len(plan.courses)
    limits = results.read("plan/budget_limit")[results.read("plan/budget_factor") == 1][0]
    kinds = ["", *(_WHY_NONE | _WHY_NO_MORE)]
    return [kinds[n] for n in plan.recipients.mean(np.equal.outer(kinds, limits) * 1.0).argmax(0)]


def _situations(found: Findings, expected: Floats) -> list[str]:
    """Describe each recipient's epidemic, given the deaths `expected` without extra vaccine."""
    places = found.recipients
    burdens = [
        f"Without extra vaccine it can expect {count(deaths)} deaths, or {count(rate)} per million "
        "people."
        for deaths, rate in zip(expected, 1e6 * expected / places.population, strict=True)
    ]
    if not has_susceptibles(found.results):
        return burdens
    state = state_by_region(found.results)
    return [
        f"It reported {cases:,.0f} case{'s' * (round(cases) != 1)} in the last four weeks, "
        f"{share(susceptible)} of its people are susceptible, and each infection leads to "
        f"{rt:.2f} more. {burden}"
        for cases, susceptible, rt, burden in zip(
            places.total(state["cases"]).tolist(),
            places.mean(state["susceptible"]),
            places.mean(state["reproduction"]),
            burdens,
            strict=True,
        )
    ]


class Reasons:
    """The reasons for the advised plan, of which `of` gives one recipient's.

    Args:
        found: The run's tables.
        plan: The advised plan.
        by_recipient: `Findings.by_place` for the plan's recipients.
    """

    def __init__(self, found: Findings, plan: AdvisedPlan, by_recipient: dict[str, Floats]) -> None:
        results = self._results = found.results
        self._plan, self._extra = plan, by_recipient["extra"]
        self._averted = by_recipient[found.averted]
        self._situations = _situations(found, by_recipient[found.deaths][0])
        self._limits, self._is_firm = _limits(results, plan), firm_shares(results, plan)
        given = (plan.courses + plan.other_doses + plan.later).clip(1)
        self._yields = _PER_COURSES * self._averted[results.scenarios.index(plan.scenario)] / given
        self._is_optimised = bool(OPTIMISED.fullmatch(plan.scenario))
        recipient = dict(zip(results.regions, plan.recipients.of_region.tolist(), strict=True))
        self._requests = {recipient[row["region"]]: row for row in results.rows("requests")}
        campaigns = results.rows("campaigns")
        self._committed = {recipient[c["region"]] for c in campaigns if c["status"] != "planned"}
        self._first_day = plan.is_given.any(axis=0).argmax()
        self._is_chosen = plan.is_served & (np.array(self._limits) != "minimum")
        self._level, self._plural = results.level, PLURALS[results.level]

    def of(self, row: int) -> str:
        """Explain what the recipient with this index gets."""
        parts = self._served(row) if self._plan.is_served[row] else [self._unserved(row)]
        return " ".join(filter(None, [self._situations[row], *parts]))

    def _served(self, row: int) -> list[str]:
        plan, served = self._plan, self._yields[self._plan.is_served]
        unit = "courses and other doses" if plan.other_doses[row] else "courses"
        is_best = len(served) > 1 and self._yields[row] == served.max()
        parts = [
            f"Every {_PER_COURSES:,} {unit} here avert {count(self._yields[row])} deaths"
            + f", the most of any {self._level} that is served" * bool(is_best)
            + "."
        ]
        if self._yields[row] < _LEAST_YIELD:
            parts = ["The simulations show no clear gain from them here."]
        if not self._is_optimised:
            parts.append(f"Its share is set by “{label(plan.scenario)}”.")
        elif self._requests.get(row, {}).get("decision") == "in full":
            parts.append("Its request is met as far as it can use the vaccine.")
        elif plan.scenario == "optimal":
            parts.append(_WHY_NO_MORE.get(self._limits[row], ""))
        if plan.is_given[row].argmax() >= self._first_day + 7:
            parts.append(f"Earlier supply goes to other {self._plural}.")
        if self._is_firm is not None and plan.courses[row]:
            parts.append(
                "It would get a similar amount whether the epidemic is mild or severe."
                if self._is_firm[row]
                else "The best amount depends on how severe the epidemic becomes."
            )
        return parts

    def _unserved(self, row: int) -> str:
        plan = self._plan
        if plan.courses[row] < 0:
            return f"“{label(plan.scenario)}” moves part of its own supply elsewhere."
        if row in self._committed:
            return "It already has a committed campaign."
        if self._requests and row not in self._requests:
            return "It has made no request."
        if self._limits[row] in _WHY_NONE:
            return _WHY_NONE[self._limits[row]]
        if not self._is_optimised:
            return f"“{label(plan.scenario)}” gives it no extra vaccine."
        if plan.later[row] >= 1:
            return "It may be served from what is held back, if its reports call for that."
        other = int(self._extra[:, row].argmax())
        courses = self._extra[other, row]
        if (
            courses < _TELLING_COVERAGE * plan.recipients.population[row]
            or not plan.is_served.any()
        ):
            return "The optimiser expects the vaccine to do more good elsewhere."
        gain = _PER_COURSES * self._averted[other, row] / courses
        if gain < _LEAST_YIELD:
            return f"It has no clear gain even under “{label(self._results.scenarios[other])}”."
        evidence = (
            f"Under “{label(self._results.scenarios[other])}”, every {_PER_COURSES:,} courses here "
            f"avert {count(gain)} deaths"
        )
        if gain < self._yields[plan.is_served].min():
            return f"{evidence}, fewer than in any {self._level} that is served."
        if gain < self._yields[self._is_chosen].min(initial=np.inf):
            return f"{evidence}. Places that gain less are served only to meet a minimum."
        return (
            f"{evidence}. That matches or beats a {self._level} that is served, so it is worth a "
            "second look. The optimiser, which plans on other simulations, ranked it lower."
        )
