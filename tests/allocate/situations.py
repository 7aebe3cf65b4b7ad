import numpy as np
from hypothesis import strategies as st

from globalvax.allocate.situation import Situation


def situation(population, vaccinated, supply, cases, countries=None, days=10):
    regions = tuple(f"R{number}" for number in range(len(population)))
    seniors = np.multiply(population, np.linspace(0.05, 0.3, len(population)))
    columns = population, seniors, population, vaccinated, supply, cases, cases
    arrays = [np.array(values, float) for values in columns]
    return Situation(regions, countries or regions, days, *arrays)


@st.composite
def situations(draw):
    size = draw(st.integers(1, 8))

    def column(values):
        return np.array(draw(st.lists(values, min_size=size, max_size=size)))

    population = column(st.integers(1000, 10**9))
    return situation(
        population,
        population * column(st.integers(0, 110)) / 100,
        population * column(st.integers(0, 10)) / 1000,
        column(st.integers(0, 10**5)),
        tuple(column(st.sampled_from("ABCDEFG")).tolist()),
        draw(st.integers(1, 200)),
    )
