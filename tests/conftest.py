import os
from pathlib import Path

import pytest
from hypothesis import settings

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
