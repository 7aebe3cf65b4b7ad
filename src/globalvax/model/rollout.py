"""The course of the regions' own vaccination, and the takers who limit any extra courses."""

from dataclasses import dataclass

import numpy as np

from globalvax.model.arrays import Floats, Ints


def variant_of(member: int, variants: int) -> int:
    """Return which of a rollout's `variants` a member has. An antithetic pair shares one."""
    return member // 2 % variants


def taken(own: Floats, extra: Floats, takers: Floats) -> Floats:
    """Return the running total of extra courses that find a taker. The rest wait until they do.

    All arguments are running totals. A region's own courses are served first.
    """
    return np.asarray(np.minimum(extra, np.maximum(0, takers - own)))


@dataclass(frozen=True, eq=False)
class Rollout:
    """Equally likely variants of the vaccination after `fit_until`, in people.

    Attributes:
        courses: The own courses, with axes (variant, region, day).
        takers: The running total of the people who would come for a course if doses were
            unlimited, with the same axes.
        spare_from: The day from which a region is short of takers and has doses to spare, with axes
            (variant, region). Extra boosters add nothing from then on.
    """

    courses: Floats
    takers: Floats
    spare_from: Ints

    def of_member(self, member: int) -> "Rollout":
        """Return one member's variant, without the first axis."""
        row = variant_of(member, len(self.courses))
        return Rollout(self.courses[row], self.takers[row], self.spare_from[row])

    def of_region(self, row: int) -> "Rollout":
        """Return one region's variants, without the axis of regions."""
        return Rollout(self.courses[:, row], self.takers[:, row], self.spare_from[:, row])

    def central(self) -> "Rollout":
        """Return the mean supply, with as many further takers as any variant has.

        The result has no first axis.
        """
        courses, unserved = self.courses.mean(axis=0), self.takers - self.courses.cumsum(axis=-1)
        takers = np.maximum.accumulate(courses.cumsum(axis=-1) + unserved.max(axis=0), axis=-1)
        return Rollout(courses, takers, self.spare_from.max(axis=0))

    def unserved(self, days: int) -> Floats:
        """Return the takers of the first `days` whom own supply leaves, in whole people."""
        served = self.courses[..., :days].sum(axis=-1)
        return np.asarray(np.maximum(0, self.takers[..., days - 1] - served).round())
