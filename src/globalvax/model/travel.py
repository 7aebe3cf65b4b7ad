"""From new cases elsewhere to infections brought in by travel (Li and Huang, equation 1)."""

from dataclasses import dataclass

import numpy as np

from globalvax.arrays import Floats

MILLION = 1_000_000


@dataclass(frozen=True, eq=False)
class Importation:
    """`weights[j, i]` is the imports per million agents of j, for each new case in region i.

    Imports are whole numbers per million. While there is any risk, they are `least_per_million`.
    """

    weights: Floats
    most_per_million: float
    least_per_million: float = 0.0

    def per_million(self, new_cases: Floats) -> Floats:
        """Imports for each row of new cases, in people by region."""
        # Not a matrix product: BLAS adds in an order that depends on its threads and shapes.
        risk = np.einsum("ji,...i->...j", self.weights, np.ascontiguousarray(new_cases))
        whole = np.maximum(np.round(risk), self.least_per_million * (risk > 0))
        imports: Floats = np.minimum(self.most_per_million, whole)
        return imports
