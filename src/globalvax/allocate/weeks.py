"""The weeks of a projection, which start on its first day. The last may be short."""

import numpy as np

from globalvax.arrays import Floats, Ints


def week_starts(days: int) -> Ints:
    return np.arange(0, days, 7)


def week_lengths(days: int) -> Ints:
    return np.diff(week_starts(days), append=days)


def to_weeks(daily: Floats) -> Floats:
    return np.add.reduceat(daily, week_starts(daily.shape[-1]), axis=-1)


def to_days(weekly: Floats, days: int) -> Floats:
    return np.repeat(weekly / week_lengths(days), week_lengths(days), axis=-1)
