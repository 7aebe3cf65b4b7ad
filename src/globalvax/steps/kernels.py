"""Fill Numba's cache once, so that later jobs neither compile nor race each other to."""

import numpy as np

from globalvax import engine
from globalvax.engine import layout
from globalvax.model import Mixing


def compile_kernels() -> None:
    region = engine.Region(1000, Mixing(10, 0.5, 0.5), seed=0)
    region.start_outbreak()
    region.advance(1, 0.01, courses=1)
    region.sample_meetings(region.meetings_tomorrow() + 1)
    region.steer(layout.usual_drivers(1), np.ones(1), np.ones(1), 1.0, 0.0)
    engine.Region.restore(region.save())
