import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data, which is too large and too variously licensed to commit."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GLOBALVAX_TEST_DATA", default))
    if not folder.is_dir():
        reason = f"no public data at {folder}; set GLOBALVAX_TEST_DATA"
        if os.environ.get("GLOBALVAX_REQUIRE_ALL_TESTS"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
