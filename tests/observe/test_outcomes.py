import numpy as np
import pytest

from globalvax.observe.delays import gamma_delay
from globalvax.observe.outcomes import Outcome

ADMISSIONS = Outcome("admissions", "", "onsets", probability=0.1, mean_delay_days=7)


@pytest.mark.parametrize("days", [3, 200])
def test_a_delayed_outcome_carries_on_from_the_past(days):
    onsets = np.random.default_rng(0).uniform(0, 100, 50 + days)
    future = np.tile(onsets[50:], (2, 1))
    counted = ADMISSIONS.count({"onsets": future}, {"onsets": onsets[:50]})
    expected = 0.1 * np.convolve(onsets, gamma_delay(7))[50 : 50 + days]
    assert counted == pytest.approx(np.tile(expected, (2, 1)))


def test_a_gamma_delay_has_its_mean_less_the_half_day_lost_to_rounding_down():
    delay = gamma_delay(7)
    assert delay.sum() == pytest.approx(1)
    assert delay @ np.arange(len(delay)) == pytest.approx(6.5, abs=0.01)


def test_a_delay_from_events_with_no_past_is_refused():
    with pytest.raises(ValueError, match="onsets or cases"):
        Outcome("admissions", "", "infections", 0.1, 7)
