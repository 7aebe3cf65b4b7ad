"""What is simulated, as plain values and formulas. It knows nothing of agents, files or Numba."""

from globalvax.model.demography import AGES, MOST_BANDS, SENIOR, Demography
from globalvax.model.mixing import Mixing
from globalvax.model.pathogen import Disease, Variant
from globalvax.model.travel import MILLION, Importation
from globalvax.model.vaccines import DEFAULT_VACCINES, Vaccine

__all__ = [
    "AGES",
    "DEFAULT_VACCINES",
    "MILLION",
    "MOST_BANDS",
    "SENIOR",
    "Demography",
    "Disease",
    "Importation",
    "Mixing",
    "Vaccine",
    "Variant",
]
