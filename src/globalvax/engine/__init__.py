"""One region's agents: disease, meetings and vaccination, at a cost per infection."""

from globalvax.engine.layout import COLUMNS
from globalvax.engine.parameters import DEFAULT_VACCINES, Demography, Disease, Mixing, Vaccine
from globalvax.engine.region import Region

__all__ = ["COLUMNS", "DEFAULT_VACCINES", "Demography", "Disease", "Mixing", "Region", "Vaccine"]
