import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.workflow.running import Study

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# No test may reach the publishers. Those of downloads start a server of their own.
os.environ["GLOBALVAX_DATA_URL"] = "unset://"


def skip_outside_ci(reason):
    if os.environ.get("GLOBALVAX_REQUIRE_ALL_TESTS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data, which is too large and too variously licensed to commit."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GLOBALVAX_TEST_DATA", default))
    if not folder.is_dir():
        skip_outside_ci(f"no public data at {folder}; set GLOBALVAX_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id):
    """The small study, run once for all test processes. Leave it as it is."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent
    with FileLock(base / "finished.lock"):
        study = Study(base / "finished")
        if not (study.folder / "printed.txt").exists():
            (study.folder / "printed.txt").write_text(study.run())
    return study


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture
def resumed(finished, tmp_path):
    """A copy of the finished study, to disturb."""
    shutil.copytree(finished.folder, tmp_path / "copy", symlinks=True)
    return Study(tmp_path / "copy")
