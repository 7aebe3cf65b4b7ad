import shutil

import h5py
import pytest

HOSTILE = '=1+1</script><img src=x onerror="document.title=1"><a href="//example.invalid">&lt;é'


@pytest.fixture(scope="session")
def renamed(finished, tmp_path_factory):
    """The small study's results, with Kenya named as a careless or hostile file might."""
    path = shutil.copy(finished.out / "results.h5", tmp_path_factory.mktemp("renamed"))
    with h5py.File(path, "a") as file:
        file["regions/name"][1] = HOSTILE
    return path
