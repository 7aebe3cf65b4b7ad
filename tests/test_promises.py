"""What users rely on from one release to the next."""

import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import globalvax
from globalvax.config import Settings, load_settings
from globalvax.model.mixing import Mixing
from globalvax.report.tables.inspection import inspect
from globalvax.simulate.agents import Region
from globalvax.version import MODEL_VERSION
from tests.conftest import skip_outside_ci
from tests.workflow.running import read_numbers

STORED = Path(__file__).with_name("stored")
RELEASE = "4652afd"
FINGERPRINTS = dict.fromkeys((2, 3, 4, 5, 6, 7), "3b5768d7ef4e54c3f687ecac83c0b6a4")


def fingerprint():
    region = Region(50_000, Mixing(15, 0.5, 0.9), 3, seniors_first=True)
    region.start_outbreak()
    return hashlib.md5(region.advance(150, 0.014, 200, 1.5).tobytes()).hexdigest()


def test_the_engine_gives_other_numbers_only_under_a_new_model_version():
    """`tests/golden` holds each whole study to the same."""
    assert fingerprint() == FINGERPRINTS[MODEL_VERSION]


@pytest.mark.parametrize("folder", sorted(STORED.glob("format-*")), ids=lambda folder: folder.name)
def test_results_of_every_released_format_open_whole(folder, tmp_path):
    """Each folder is a tiny synthetic run, as that format version stored it. Never rewrite one."""
    results, then = globalvax.open_results(folder), pd.read_csv(folder / "summary.csv")
    now = results.summary().assign(format_version=then.format_version).replace("", None)
    pd.testing.assert_frame_equal(now[then.columns].astype(then.dtypes), then, atol=1e-6)
    daily, totals = (results[f"{group}/deaths"].sum().item() for group in ("projection", "totals"))
    assert daily == pytest.approx(totals)
    (tmp_path / "again.yaml").write_text(pd.Series(results.attributes["config"]).to_json())
    assert load_settings([tmp_path / "again.yaml"]).scenarios == tuple(then.scenario)


@pytest.mark.parametrize("kind", ["backtest", "hindsight", "local"])
def test_the_other_studies_open_whole_in_each_of_their_formats(kind):
    paths = sorted(STORED.glob(f"{kind}-*/*.h5"))
    assert paths
    for path in paths:
        results = globalvax.open_results(path)
        assert inspect(path, None, None)["kind"] == kind
        assert (
            Settings(**results.attributes["config"]).study == results.attributes["config"]["study"]
        )
        for name, values in read_numbers(path).items():
            assert results[name.lstrip("/")].size or not values


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("fit-*/fit.h5")), ids=lambda path: path.parent.name
)
def test_a_saved_fit_projects_without_being_fitted_again(path, monkeypatch):
    for step in ("tracking.steps.track_chunk", "tracking.steps.join_fit", "grid.steps.select_fit"):
        monkeypatch.delattr(f"globalvax.pipeline.stages.{step}")
    results = globalvax.Fit.open(path).project()
    with h5py.File(path) as saved:
        [fit] = (
            group["calibration/KEN/fit.h5"] for group in saved.values() if "calibration" in group
        )
        fitted = fit["series"]["infections"]
        assert results["calibration/infections"].values[0].tolist() == [*fitted]
        is_earlier = saved.attrs.get("model_version") != MODEL_VERSION
    assert ("earlier model" in " ".join(results.attributes["warnings"])) == is_earlier
    summary = results.summary().set_index("scenario")
    assert summary.extra_courses_per_day["population"] == pytest.approx(1e4)
    assert summary.infections["baseline"] > 0


@pytest.mark.parametrize(
    "path", sorted(STORED.glob("pooled-fit-*/fit.h5")), ids=lambda path: path.parent.name
)
def test_a_saved_fit_of_transmission_plans_without_being_fitted_again(path, monkeypatch):
    for step in ("pool.pool", "steps.track_chunk", "steps.join_fit"):
        monkeypatch.delattr(f"globalvax.pipeline.stages.tracking.{step}")
    summary = globalvax.Fit.open(path).project(["optimal"]).summary().set_index("scenario")
    assert summary.infections["optimal"] < summary.infections["baseline"]


def test_agents_are_saved_under_the_names_that_the_first_saved_fit_has():
    """A field that is renamed in the code must be mapped to its old name in the schema."""

    def names(saved):
        described = json.loads(np.asarray(saved["description"]).tobytes())
        described["vaccines"] = described["vaccines"][0]
        parts = {(name, key) for name, one in described.items() if type(one) is dict for key in one}
        return {*described, *parts, saved["tally"].dtype.names, saved["infections"].dtype.names}

    with h5py.File(STORED / "fit-1/fit.h5") as file:
        [then] = (
            names(one["calibration/KEN/chunk-0.h5/members/0"])
            for one in file.values()
            if "calibration" in one
        )
    assert then <= names(Region(1000, Mixing(15, 0.5, 0.9), 3).save())


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_numbers(tmp_path):
    """The nodes of one cluster may differ, and the compiler writes other code for each."""
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "GLOBALVAX_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", f"from {__name__} import fingerprint; print(fingerprint())"]
    found = subprocess.check_output(command, env=plain, cwd=STORED.parents[1], text=True)
    assert found.strip() == FINGERPRINTS[MODEL_VERSION]


@pytest.mark.slow
def test_a_folder_of_the_first_release_is_run_again_and_loses_nothing(finished, study):
    """The release itself writes the folder, with the profile that its `init` wrote."""
    code = subprocess.run(["git", "archive", RELEASE], cwd=STORED.parents[1], capture_output=True)
    if code.returncode:
        skip_outside_ci("the first release is not in this checkout's history")
    (old := study.folder / "old").mkdir()
    subprocess.run(["tar", "-x", "-C", old], input=code.stdout, check=True)
    study.environment = {"PYTHONPATH": str(old / "src")}
    study.run("projection.replicates=3")
    assert (study.out / "work/jobs.json").is_file(), "only the release wrote that"
    then, working = study.numbers(), list(study.out.glob("work/*/*.h5"))

    study.environment = {}
    study.run(options=["--profile", old / "profiles/local"])
    assert study.numbers() == finished.numbers()
    assert then in [read_numbers(path) for path in study.out.glob("runs/2021-*/results.h5")]
    fits = {name: values for name, values in then.items() if name.startswith("/calibration/")}
    assert fits
    assert fits.items() <= study.numbers("calibration").items(), "the fits are the same"
    assert len({inspect(path, None, None)["kind"] for path in working}) >= 5
