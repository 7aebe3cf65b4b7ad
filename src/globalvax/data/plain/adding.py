"""Choose which of a region's rows to add up, so that nobody is counted twice."""

import difflib
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from globalvax.data.geography.regions import countries_with
from globalvax.data.plain.labels import TOTAL
from globalvax.data.reading.layouts import key_of
from globalvax.model.arrays import Floats

Path = tuple[str, ...]
_SEXES = ("f", "m", "female", "male", "women", "men")
# A total may lag its parts, so it need only be this share of their sum.
_MIN_TOTAL_RATIO = 0.8
# A row with an arbitrary label is a total only if it is within this share of the others' sum.
_SUM_TOLERANCE = 0.01
# That match is trusted beside `_FEW` other rows if the label is unfamiliar, and beside `_MANY`
# whatever the label.
_FEW, _MANY = 4, 9
_MIN_MATCHED = 10  # Fewer new counts than this match the others' sum too often by chance.
_MAX_RESPELT = 2_000  # Among more parts with gaps than this, spellings are not compared.


class OverlapError(Exception):
    """Two age groups partly overlap, so they cannot be added up."""


def age_range(label: str) -> tuple[float, float] | None:
    """Return the first and last age of a group like `0-17`, `<5` or `65+`, or else None."""
    numbers = [int(one) for one in re.findall(r"\d{1,3}", label)]
    if len(numbers) == 2 and numbers[0] < numbers[1] and "month" not in label:
        return numbers[0], numbers[1]
    if len(numbers) == 1 and re.search(r"\+|>|plus|over|older|above", label):
        return numbers[0], np.inf
    return (0, numbers[0] - 1) if len(numbers) == 1 and re.search("<|under", label) else None


def inside_others(labels: list[str]) -> set[str]:
    """Return the age groups that lie inside a wider one, as 80+ does in 65+."""
    spans = {label: span for label in labels if (span := age_range(label))}
    inside, widest = set(), ""
    for label in sorted(spans, key=lambda one: (spans[one][0], -spans[one][1])):
        if widest and spans[label][1] <= spans[widest][1]:
            inside.add(label)
        elif widest and spans[label][0] < spans[widest][1]:
            raise OverlapError(f"the age groups {widest} and {label} overlap")
        else:
            widest = label
    return inside


def total_of(parts: Floats, is_cumulative: bool) -> Floats:
    """Return the sum of parts by day, with NaN on days when none reports.

    A cumulative part that is silent on a day counts with its last total.
    """
    if len(parts) == 1:
        return np.asarray(parts[0])
    filled = pd.DataFrame(parts.T).ffill().to_numpy().T if is_cumulative else parts
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(filled, axis=0))


def _is_alike(one: str, other: str) -> bool:
    """Return whether two labels may be spellings of one name."""
    short, long = sorted(map(key_of, (one, other)), key=len)
    return short in long or difflib.SequenceMatcher(None, short, long).ratio() >= 0.8


@dataclass
class Adder:
    """Separates the parts of a region from rows that are totals of those parts.

    Attributes:
        country: The region's country, whose provinces' names are known to be parts.
        is_cumulative: Whether the counts are cumulative.
        may_hide_totals: Whether a row may be a total without saying so.
        totals: The labels that have been taken for totals so far, for a note to the user.
        covered: The beginnings of the paths whose rows a total or a wider age group holds already.
        alternating: The pairs of paths that take turns to give one rising total, each with whether
            they are so alike that they were taken for one place.
    """

    country: str
    is_cumulative: bool
    may_hide_totals: bool = True
    totals: set[str] = field(default_factory=set)
    covered: set[Path] = field(default_factory=set)
    alternating: list[tuple[Path, Path, bool]] = field(default_factory=list)

    def _sum(self, parts: Floats) -> Floats:
        return total_of(parts, self.is_cumulative)

    def _is_known(self, label: str) -> bool:
        """Return whether a label is a province of the country, a sex or an age group."""
        return self.country in countries_with(label) or label in _SEXES or bool(age_range(label))

    def _total_among(self, groups: Mapping[str, Floats]) -> str | None:
        """Return the label of the group that is the total of the others, or None.

        A total is recognised by its label, or by counts that match the sum of the others.
        """
        if TOTAL in groups:
            return TOTAL
        if all_ages := [label for label in groups if age_range(label) == (0, np.inf)]:
            return all_ages[0]
        if not self.may_hide_totals:
            return None
        sums = {label: self._sum(parts) for label, parts in groups.items()}
        label = "" if "" in groups else max(sums, key=lambda one: float(np.nansum(sums[one])))
        others = [one for one in groups if one != label]
        rest = self._sum(np.array([sums[one] for one in others]))
        both = ~np.isnan(sums[label] + rest)
        if not self.is_cumulative:  # A total of new counts has a row whenever its parts have one.
            days = np.flatnonzero(~np.isnan(sums[label]))
            both[days[0] : days[-1] + 1] = True
        own, rest = np.nan_to_num(sums[label][both]), np.nan_to_num(rest[both])
        if not label:
            held = own if self.is_cumulative else np.where(own == 0, 0, np.minimum(own, 2 * rest))
            return label if held.sum() >= _MIN_TOTAL_RATIO * rest.sum() else None
        # Among a few parts, one may equal the rest by coincidence, so its label must stand out too.
        stands_out = not self._is_known(label)
        stands_out &= len(others) >= _FEW or 1 < len(others) < 2 * sum(map(self._is_known, others))
        if not stands_out and len(others) < _MANY:
            return None
        if not self.is_cumulative and own.sum() < _MIN_MATCHED:
            return None
        return label if np.abs(own - rest).sum() < _SUM_TOLERANCE * own.sum() else None

    def _extended(self, total: Floats, rest: Floats) -> Floats:
        """Extend a total with the sum of its parts, `rest`, before it starts and after it ends.

        Cumulative counts are extended only where the two series roughly meet.
        """
        days, known = np.arange(len(total)), np.flatnonzero(~np.isnan(total))
        before, after = (side & ~np.isnan(rest) for side in (days < known[0], days > known[-1]))
        if self.is_cumulative and before.any():
            before &= rest[before][-1] * _MIN_TOTAL_RATIO <= total[known[0]]
        if self.is_cumulative and after.any():
            after &= rest[after][0] >= _MIN_TOTAL_RATIO * total[known[-1]]
        return np.where(before | after, rest, total)

    def _zero_renamed(self, parts: Floats) -> Floats:
        """Set renamed parts to zero from the day that their successors take over their counts.

        A part was renamed if it ends just as new parts begin with at least most of its total.
        """
        known = ~np.isnan(parts)
        first, last = known.argmax(axis=1), parts.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
        days, rows = np.flatnonzero(known.any(axis=0)), np.arange(len(parts))
        for day in np.unique(first[first > days[0]]):
            ended = last == days[np.searchsorted(days, day) - 1]
            if parts[first == day, day].sum() >= _MIN_TOTAL_RATIO * parts[rows, last][ended].sum():
                parts[ended, day:] = 0
                last[ended] = -1
        return parts

    def _merge_spellings(self, groups: dict[str, Floats], above: Path) -> None:
        """Merge, in place, the cumulative parts that are one place whose spelling comes and goes.

        Such parts never report on the same day, take turns more than once, and together never fall.
        """
        known = np.array([~np.isnan(parts).all(axis=0) for parts in groups.values()])
        known = known[:, known.any(axis=0)]
        gappy = np.flatnonzero(~known.all(axis=1))[:_MAX_RESPELT]
        labels, days = np.array([*groups], object)[gappy], known[gappy].astype(np.float32)
        for one, other in labels[np.argwhere(np.triu(days @ days.T == 0))]:
            if one not in groups or other not in groups or {one, other} & {"", TOTAL}:
                continue
            own, others = self._sum(groups[one]), self._sum(groups[other])
            both = np.fmax(own, others)
            turns = np.count_nonzero(np.diff(np.isnan(own)[~np.isnan(both)]))
            totals = both[~np.isnan(both)]
            if turns > 1 and (totals[1:] >= (1 - _SUM_TOLERANCE) * totals[:-1]).all():
                is_alike = _is_alike(one, other) and bool(np.isnan(own + others).all())
                if is_alike or len(totals) == known.shape[1]:
                    self.alternating.append(((*above, one), (*above, other), is_alike))
                if is_alike:
                    groups[one] = both[None]
                    del groups[other]

    def parts(self, lines: Mapping[Path, Floats], above: Path = ()) -> Floats:
        """Return the time series that add up to the region, with axes (part, day).

        `lines` maps a path of labels to counts by day. A path runs from the largest place to the
        smallest, and ends with age, sex and any other group. `above` is the start of the paths.
        """
        reported = {path: counts for path, counts in lines.items() if not np.isnan(counts).all()}
        if len(reported) <= 1:
            return np.array([*(reported or lines).values()][:1])
        below: dict[str, dict[tuple[str, ...], Floats]] = defaultdict(dict)
        for path, counts in reported.items():
            below[path[0]][path[1:]] = counts
        groups = {label: self.parts(inner, (*above, label)) for label, inner in below.items()}
        if self.is_cumulative and len(groups) > 1 and len(next(iter(reported))) > 3:
            self._merge_spellings(groups, above)
        if len(groups) == 1:
            return next(iter(groups.values()))
        total = self._total_among(groups)
        if total is None and len(next(iter(reported))) == 3:
            for label in inside_others([*groups]):
                del groups[label]
                self.covered.add((*above, label))
        rest = np.concatenate([parts for label, parts in groups.items() if label != total])
        rest = self._zero_renamed(rest) if self.is_cumulative else rest
        if total is None:
            return rest
        self.totals.add(total)
        self.covered |= {(*above, label) for label in groups if label != total}
        return self._extended(self._sum(groups[total]), self._sum(rest))[None]
