"""Fill Numba's cache once, so that later jobs neither compile nor race each other to."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from globalvax import engine
from globalvax.engine import compartments, layout
from globalvax.model import Mixing


def _new_region() -> "engine.Region":
    return engine.Region(1000, Mixing(10, 0.5, 0.5), seed=0)


def _compile_days() -> None:
    region = _new_region()
    region.advance(1, 0.01)
    region.steer(layout.usual_drivers(1), np.ones(1), np.ones(1), 1.0, 0.0)


def _compile_the_rest() -> None:
    region = _new_region()
    region.start_outbreak()
    region.sample_meetings(region.meetings_tomorrow() + 1)
    region.rounding_draws(1)
    engine.Region.restore(region.save())
    state = np.zeros((2, 1, 3, 1, 1)), np.zeros((1, 3)), np.zeros((1, 1, 1))
    no_days = np.zeros((0, 1, 1)), np.zeros((0, 1, 1))
    compartments.run_compartments(*state, 0, *no_days, np.ones((1, 1)), np.ones(1), np.ones(1), 0.0)


def compile_kernels(cores: int = 1) -> None:
    """A second core compiles what the days do not need."""
    if cores == 1:
        _compile_the_rest()
        _compile_days()
        return
    with ProcessPoolExecutor(1) as helper:
        rest = helper.submit(_compile_the_rest)
        _compile_days()
        rest.result()
