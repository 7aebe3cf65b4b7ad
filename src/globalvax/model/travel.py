"""From the epidemic elsewhere to infections brought in by travel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalvax.arrays import Floats, Ints

MILLION = 1_000_000


@dataclass(frozen=True)
class TravelLimit:
    """On `days` (first, stop), this share of the trips between these rows of regions goes on."""

    days: tuple[int, int]
    share: float
    origins: tuple[int, ...]
    destinations: tuple[int, ...]
    is_domestic: bool


@dataclass(frozen=True, eq=False)
class Importation:
    """`weights[j, i]` is the imports per million people of j, for each unit of the source in i.

    By trips, the source is the prevalence of infections without symptoms, and a weight is a day's
    travellers. `limits` count their days from the projection's first, and spare the trips within
    each of `countries` unless they are domestic.

    With `most_per_million` it is Li and Huang's equation 1 instead. The source is then new cases,
    and imports are whole numbers per million, at least `least_per_million` while there is any risk.
    """

    weights: Floats
    most_per_million: float | None = None
    least_per_million: float = 0.0
    limits: tuple[TravelLimit, ...] = ()
    countries: tuple[str, ...] = ()

    @cached_property
    def _limited(self) -> dict[tuple[TravelLimit, ...], Floats]:
        return {(): self.weights}

    @property
    def by_trips(self) -> bool:
        return self.most_per_million is None

    def _weights_on(self, day: int) -> Floats:
        """Where limits overlap, the strictest holds."""
        limits = tuple(one for one in self.limits if one.days[0] <= day < one.days[1])
        if limits not in (known := self._limited):
            shares, abroad = np.ones_like(self.weights), np.not_equal.outer(*[self.countries] * 2)
            for one in limits:
                pairs = np.ix_(one.destinations, one.origins)
                own = np.where(abroad[pairs] | one.is_domestic, one.share, 1)
                shares[pairs] = np.minimum(shares[pairs], own)
            known[limits] = shares * self.weights
        return known[limits]

    def per_million(self, source: Floats, day: int = 0, into: Ints | None = None) -> Floats:
        """Imports for each row of the source, whose last axis is regions: all, or `into` some."""
        weights = self._weights_on(day)
        if into is not None and len(into) < len(weights):
            weights = weights[into]
        # Not a matrix product: BLAS adds in an order that depends on its threads and shapes.
        risk: Floats = np.einsum("ji,...i->...j", weights, np.ascontiguousarray(source))
        if self.most_per_million is None:
            return risk
        whole = np.maximum(np.round(risk), self.least_per_million * (risk > 0))
        return np.asarray(np.minimum(self.most_per_million, whole))
