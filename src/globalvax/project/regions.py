"""What a projection knows of the regions, besides their fits."""

from dataclasses import dataclass

import numpy as np

from globalvax.model.arrays import Floats
from globalvax.model.observation.outcomes import Outcome
from globalvax.model.outbreak import Outbreak
from globalvax.model.rollout import Rollout
from globalvax.model.travel import Importation


@dataclass(frozen=True)
class Regions:
    """The inputs of a projection that do not come from the fits.

    Attributes:
        ids: The regions' ids, in the order of every array.
        population: The people in each region.
        supply: Baseline daily courses, with axes (region, day). A single column holds for all days.
        importation: The travel between regions.
        outcomes: The outcomes to count, by name.
        weights: Each region's `event_weights`, with axes (region, outcome, age band).
        outbreak: The new outbreak to simulate, if the study is of one.
        rollout: The variants of `supply`, which is their mean, if takers limit the extra courses.
    """

    ids: tuple[str, ...]
    population: Floats
    supply: Floats
    importation: Importation
    outcomes: dict[str, Outcome]
    weights: Floats
    outbreak: Outbreak | None = None
    rollout: Rollout | None = None

    def own_courses(self, days: int) -> Floats:
        """Return the baseline courses of the first `days` days, with axes (region, day)."""
        return np.broadcast_to(self.supply[:, :days], (len(self.ids), days))
