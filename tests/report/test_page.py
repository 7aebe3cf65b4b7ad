"""The report in a real browser."""

import shutil
from pathlib import Path

import h5py
import pytest
from playwright.sync_api import sync_playwright

from globalvax.steps import summarise
from globalvax.store.manifest import FIGURES
from tests.conftest import skip_outside_ci
from tests.report.conftest import HOSTILE


@pytest.fixture(scope="module")
def folder(renamed):
    out, figures = Path(renamed).parent, FIGURES
    files = [out / name for name in summarise.FILES]
    summarise.summarise(Path(renamed), None, *files, [out / name for name in figures], None)
    return out


def test_figures_are_written_in_both_formats(folder):
    starts = sorted(path.read_bytes()[:4] for path in folder.glob("figures/*"))
    assert starts == [b"%PDF"] * 4 + [b"\x89PNG"] * 4


def test_the_page_works_offline_and_shows_the_stored_numbers(folder):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        skip_outside_ci("Chromium is not installed")
    with h5py.File(folder / "results.h5") as file:
        scenarios = file["projection/scenario"].asstr()[()].tolist()
        deaths = file["projection/deaths"][()].sum(axis=-1).mean(axis=1)
    address, problems = (folder / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", problems.append)
        page.on("request", lambda request: request.url != address and problems.append(request.url))
        page.goto(address)
        assert page.inner_text("body").startswith("SYNTHETIC")
        assert page.inner_text("#answer b") == scenarios[deaths.sum(axis=1).argmin()]

        colours = set()
        for scenario, typed, row in [
            ("minimum-26", "ken", 1),
            ("baseline", "calif", 2),
            ("recent-cases", "GBR", 0),
        ]:
            page.select_option("#scenario", scenario)
            page.fill("#region", typed)
            shown = dict(
                line.split("\t") for line in page.inner_text("#region-numbers").strip().split("\n")
            )
            own = deaths[scenarios.index(scenario), row]
            for label, value in (("Deaths", own), ("Deaths averted", deaths[0, row] - own)):
                assert float(shown[label].split()[0].replace(",", "")) == pytest.approx(
                    value, abs=0.501
                )
            colours.add(page.get_attribute("#map [data-row='1']", "fill"))
        assert len(colours) > 1

        page.click("#map [data-row='1']")
        page.check("#cumulative")
        assert page.inner_text("#region-title").startswith(HOSTILE)
        assert page.locator("main img, main a").count() == 0
        page.set_viewport_size({"width": 375, "height": 700})
        page.reload()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert problems == []
