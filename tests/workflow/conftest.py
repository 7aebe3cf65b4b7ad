import shutil

import pytest
from filelock import FileLock

from tests.workflow.running import Study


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
