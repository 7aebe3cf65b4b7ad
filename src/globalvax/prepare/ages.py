"""A region's age bands as the settings ask for them, with the risks and the contacts of each."""

import numpy as np

from globalvax.arrays import Floats
from globalvax.config import Settings
from globalvax.data.geography.ages import Ages
from globalvax.model import AGES, Demography
from globalvax.model.demography import DECADES, PLACES, band_of, merge_decades

# Davies et al. (2020) find those under 20 about half as susceptible as the rest.
_SUSCEPTIBILITY = np.where(np.array(DECADES) < 20, 0.5, 1.0)


def _about_one(values: Floats, shares: Floats) -> Floats:
    """Each group's value over the mean of its band."""
    mean = (values * shares).sum(axis=(0, 2), keepdims=True)
    return np.asarray(np.divide(values, mean, out=np.ones_like(values), where=mean > 0))


def demography_of(settings: Settings, papers: Demography, ages: Ages) -> Demography:
    """`papers` has the region's three bands, with risks from reported cases and deaths.

    Those risks are no use for infections that go unreported, or for ten-year bands, which take the
    literature's instead. The sexes and the minorities keep their ratios within each band.
    """
    if settings.bands == papers.ages and not settings.estimates_burden:
        return papers
    bands, parent = settings.bands, band_of(settings.bands, tuple(AGES.values()))
    within = papers.shares[:, parent] + 1e-12 * np.array([1, 0])
    within /= within.sum(axis=(0, 2), keepdims=True)
    fatality = np.divide(
        settings.build_outcomes()["true_deaths"].per_infection, settings.disease.symptomatic_share
    )
    susceptibility, fatality = (
        merge_decades(one, ages.shares, bands)[:, None] for one in (_SUSCEPTIBILITY, fatality)
    )
    susceptibility = susceptibility * _about_one(papers.susceptibility[:, parent], within)
    infected = within * _about_one(susceptibility, within)
    places = [*(dict.fromkeys(PLACES, 1.0) | settings.demography.contacts).values()]
    return Demography(
        within * np.bincount(band_of(DECADES, bands), ages.shares)[:, None],
        susceptibility,
        np.minimum(1, fatality * _about_one(papers.fatality[:, parent], infected)),
        bands,
        np.einsum("p,pab->ab", places, ages.contacts) if bands == DECADES else None,
    )
