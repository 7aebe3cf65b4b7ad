"""Fill Numba's cache once, so that later jobs neither compile nor race each other to."""

import numpy as np

from globalvax import engine
from globalvax.engine import compartments, layout
from globalvax.model import Mixing


def compile_kernels() -> None:
    region = engine.Region(1000, Mixing(10, 0.5, 0.5), seed=0)
    region.start_outbreak()
    region.advance(1, 0.01, courses=1)
    region.sample_meetings(region.meetings_tomorrow() + 1)
    region.rounding_draws(1)
    region.steer(layout.usual_drivers(1), np.ones(1), np.ones(1), 1.0, 0.0)
    engine.Region.restore(region.save())
    state = np.zeros((2, 1, 3, 1, 1)), np.zeros((1, 3)), np.zeros((1, 1, 1))
    no_days = np.zeros((0, 1, 1)), np.zeros((0, 1, 1))
    compartments.run_compartments(*state, 0, *no_days, np.ones((1, 1)), np.ones(1), np.ones(1), 0.0)
