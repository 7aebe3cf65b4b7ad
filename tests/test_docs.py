import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import globalvax
from scripts import draw_workflow
from scripts.write_reference import pages

ROOT = Path(__file__).resolve().parents[1]


def test_reference_tables_match_the_schemas():
    stale = [path.name for path, text in pages().items() if path.read_text() != text]
    assert not stale, "run scripts/write_reference.py"


def test_the_readmes_links_lead_to_files():
    """`mkdocs build --strict` checks those of the manual."""
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", (ROOT / "README.md").read_text())
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_api_reference_has_every_public_name():
    shown = re.findall(r"^::: globalvax\.(.*)", (ROOT / "docs/api.md").read_text(), re.M)
    assert {*shown, "__version__"} == set(globalvax.__all__)


def drawn(kind):
    """The text of each node or edge of the workflow's picture, by its title."""
    groups = ElementTree.parse(draw_workflow.PICTURE).findall(f".//{{*}}g[@class='{kind}']")
    return {
        group.findtext("{*}title"): " ".join(text.text for text in group.findall("{*}text"))
        for group in groups
    }


def test_the_picture_has_each_rule_with_its_description():
    rules = {name: f"{name} {text}" for name, (_, text) in draw_workflow.rules().items()}
    assert drawn("node") == rules, "run scripts/draw_workflow.py"


@pytest.mark.slow
def test_the_picture_has_the_arrows_of_snakemakes_graph():
    arrows = draw_workflow.arrows()
    assert {rule for arrow in arrows for rule in arrow} == set(drawn("node"))
    assert {"->".join(arrow) for arrow in arrows} == set(drawn("edge")), "run draw_workflow.py"
