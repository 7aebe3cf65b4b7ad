from pathlib import Path

import pytest

from globalvax.compiling import source_digest


@pytest.mark.parametrize(
    ("package", "edited", "recompiles"),
    [
        ("engine", "engine/vectors/draws.py", True),
        ("engine", "model/vaccines.py", True),
        ("local", "engine/vectors/draws.py", True),
        ("local", "local/campaign.py", True),
        ("engine", "local/campaign.py", False),
        ("engine", "observe/outcomes.py", False),
    ],
)
def test_kernels_are_compiled_again_after_an_edit_to_what_they_call(
    package, edited, recompiles, monkeypatch
):
    before, read = source_digest(package), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * path.match(edited))
    assert (source_digest(package) != before) == recompiles
