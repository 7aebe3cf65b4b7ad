import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from globalvax.data.cleaning import add_parts, clean_series
from tests.data.samples import read

NAN = np.nan


def cleaned(daily):
    totals, last, done = clean_series(np.cumsum(daily, dtype=float), False)
    return np.diff(totals, prepend=0), last, [event[1] for event in done.events]


@st.composite
def reports(draw):
    step = st.one_of(st.integers(0, 300), st.just(0), st.integers(-400, 20_000))
    totals = np.maximum(1, np.cumsum(draw(st.lists(step, min_size=1, max_size=80)), dtype=float))
    totals[draw(st.lists(st.integers(0, len(totals) - 1), max_size=20))[1:]] = NAN
    return totals


@settings(max_examples=300)
@given(reports(), st.booleans())
def test_cleaning_keeps_the_total_never_falls_and_lists_what_it_did(reported, is_doses):
    totals, _, done = clean_series(reported.copy(), is_doses)
    known = ~np.isnan(reported)
    assert totals[-1] == pytest.approx(reported[known][-1] if known.any() else 0)
    assert np.all(np.diff(totals, prepend=0) >= 0)
    assert done.events or np.array_equal(totals[known], reported[known])


@given(reports(), reports())
def test_nothing_after_the_cut_is_used(tmp_path_factory, past, future):
    def until_cut(totals):
        days = np.datetime64("2021-01-01") + np.arange(len(totals))
        rows = "".join(f"KEN,{day},{n}\n" for day, n in zip(days, totals, strict=True))
        files = [f"region,date,total_cases\nUGA,{days[len(past) - 1]},1\n{rows}"]
        return read(tmp_path_factory.mktemp("cut"), files, str(days[len(past) - 1]))

    short, long = until_cut(past), until_cut(np.append(past, future))
    assert np.array_equal(short.cases, long.cases)
    assert short.changes == long.changes


def test_weekdays_and_steep_growth_are_left_alone():
    daily = np.round(
        np.tile([14, 12, 10, 10, 9, 4, 2], 6) * 1.4 ** np.maximum(0, np.arange(42) - 25)
    )
    assert (cleaned(daily)[0].tolist(), cleaned(daily)[2]) == (daily.tolist(), [])


def test_rare_cases_are_left_alone():
    assert cleaned([1, 0, 0, 0, 2, 0, 0, 1, 0, 0, 0])[1:] == (10, [])


def test_a_lasting_fall_scales_the_past_and_spares_the_present():
    daily, _, rules = cleaned([100] * 50 + [-2400] + [100] * 10)
    assert rules == ["falling total"]
    assert daily == pytest.approx([2600 / 51] * 51 + [100] * 10)


@pytest.mark.parametrize("blip", [[5100, -4900], [-900, 1100]])
def test_a_blip_is_bridged(blip):
    assert cleaned([100] * 20 + blip + [100] * 10)[0] == pytest.approx([100] * 32)


def test_a_backlog_goes_back_over_the_history():
    daily, _, rules = cleaned([100] * 30 + [3100] + [100] * 10)
    assert (rules, daily.tolist()) == (["backlog"], [200] * 30 + [100] * 11)


def test_weekly_reports_are_spread_and_the_open_week_is_not_a_collapse():
    daily, last, _ = cleaned([70] + ([0] * 6 + [700]) * 3 + [0] * 4)
    assert (daily[1:22].tolist(), last) == ([100] * 21, 21)


def test_a_province_that_is_silent_for_a_day_is_no_dip():
    parts = np.array([[100, 200, 300, NAN], [NAN, 10, NAN, 30]])
    assert np.array_equal(add_parts(parts), [100, 210, 320, NAN], equal_nan=True)


def test_a_backlog_is_found_after_a_weekend_but_a_steep_last_week_is_not_one():
    daily, _, rules = cleaned([100] * 60 + [0, 0, 6300] + [100] * 5)
    assert ("backlog" in rules, daily[-8:].tolist()) == (True, [100] * 8)
    weekly = [70] + ([0] * 6 + [700]) * 12
    assert "backlog" not in cleaned([*weekly, *[0] * 6, 7000])[2]


def test_a_slip_between_sparse_reports_is_bridged():
    reported = np.full(57, NAN)
    reported[::14] = [101_000, 201_000, 25_100, 301_000, 351_000]
    assert clean_series(reported, True)[0][::14].tolist() == [
        101_000,
        201_000,
        251_000,
        301_000,
        351_000,
    ]


def test_a_publisher_that_stopped_long_ago_is_not_an_end_of_cases():
    assert cleaned([5000] * 30 + [0] * 100)[1:] == (29, ["early end"])
