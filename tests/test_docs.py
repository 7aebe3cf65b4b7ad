import re
from pathlib import Path

import pytest

from scripts.write_reference import pages

ROOT = Path(__file__).resolve().parents[1]


def test_reference_tables_match_the_schemas():
    stale = [path.name for path, text in pages().items() if path.read_text() != text]
    assert not stale, "run scripts/write_reference.py"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
