import numpy as np
import pandas as pd
import pytest

from globalvax.allocate.scenarios import budget_of
from globalvax.calibrate.tracking.problem import LEAD_DAYS
from globalvax.config import load_settings
from globalvax.pipeline.loading import load_inputs
from globalvax.pipeline.prepare import prepare
from globalvax.pipeline.tracking_jobs import tracking_problems


def paper(snapshot, out):
    places = {"snapshot": str(snapshot), "out": str(out), "cache": str(out / "cache")}
    return load_settings(["paper"], overrides=places)


def test_supplies_are_within_a_tenth_of_the_papers(real_data, tmp_path):
    known = load_inputs(paper(real_data / "snapshots/2021-10-01", tmp_path), tmp_path).situation()
    totals = [known.supply.sum(), *(budget_of(known, f"minimum-{t}") for t in (10, 20, 26))]
    assert totals == pytest.approx([18_678_746, 1_115_704, 3_313_840, 5_000_248], rel=0.1)


def test_nothing_after_fit_until_changes_a_fit_or_a_plan(real_data, tmp_path, monkeypatch):
    """A job's name is a digest of all that it is given."""
    monkeypatch.setenv("GLOBALVAX_CACHE", str(tmp_path))
    original, spoiled = real_data / "snapshots/2021-08-03", tmp_path / "spoiled"
    spoiled.mkdir()
    for path in original.iterdir():
        if path.name == "Output_10.csv":
            (spoiled / path.name).symlink_to(path)
            continue
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        if "date" in table:
            counts = table.columns.intersection(["cases", "deaths", "total_vaccinations"])
            table.loc[table.date > "2021-06-30", counts] = "7"
        else:
            table.loc[:, "7/1/21":] = "7"
        table.to_csv(spoiled / path.name, index=False)
    before, after = (prepare(paper(folder, tmp_path)).jobs for folder in (original, spoiled))
    changed = {job.rule for output, job in after.items() if output not in before}
    assert changed == {"collect", "summarise", "publish"}


def test_the_engines_fully_protected_track_the_reported_fully_vaccinated(real_data, tmp_path):
    """Britain left 12 weeks between doses, Israel three, and Luxembourg's count stopped."""
    folder, regions = real_data / "snapshots/2021-12-31", ["CHN", "GBR", "ISR", "LUX", "US-CA"]
    settings = load_settings(["world"], overrides={"snapshot": str(folder), "regions": regions})
    inputs = load_inputs(settings, tmp_path)
    days = np.arange(len(inputs.seen.dates))
    for row, problem in enumerate(tracking_problems(inputs, 92)):
        begun, reported = problem.courses()[LEAD_DAYS:], inputs.seen.courses[row]
        protected = due = lagged_twice = 0
        for one in problem.rule.vaccines:
            protected += one.share * begun[np.maximum(0, days - one.full_days)]
            due += one.share * reported[np.maximum(0, days - one.delay_days)]
            lagged_twice += one.share * reported[np.maximum(0, days - one.full_days)]
        # Not exactly, as courses are dated by the mean of the products' intervals.
        assert np.abs(protected - due).max() < 0.1 * np.abs(lagged_twice - due).max()
        assert reported[-1] <= inputs.situation().vaccinated[row] <= inputs.seen.vaccinated[row, -1]
