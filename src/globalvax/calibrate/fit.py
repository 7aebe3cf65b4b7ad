"""What every calibration method is given, and what it hands to the projection."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from globalvax.arrays import Floats
from globalvax.model import Demography


@dataclass(frozen=True, eq=False)
class History:
    """One region up to `fit_until`. Series are cumulative and in people, but for `imports`.

    `courses` are dated by their first dose.

    `imports` is per million agents a day, each kept with `import_chance`. `reported_days` says how
    many days of cases and of deaths are covered by a report; the rest are not known yet. The
    totals of `opening_days` may hold any length of history, so nothing up to them is a daily count.
    """

    region: str
    population: int
    demography: Demography
    cases: Floats
    deaths: Floats
    courses: Floats
    imports: Floats
    import_chance: float
    reported_days: tuple[int, int]
    opening_days: tuple[int, int] = (0, 0)

    @property
    def days(self) -> int:
        """From the first report of cases to `fit_until`."""
        return len(self.cases) - self.opening_days[0]


@dataclass(frozen=True, eq=False)
class Fit:
    """`states` are saved regions at `fit_until`. `cases` is fitted, daily and in people."""

    figures: dict[str, float]
    cases: Floats
    states: list[dict[str, NDArray[Any]]]
