"""Follow both tutorials as they are written, and check what they say of the output.

Blocks of `sh` and `python` are run. A block of `text` must be in the output of the one before it,
with `...` for anything. A comment above a block, which readers do not see, changes that:
`<!-- test: skip -->`, `<!-- test: fails -->`, or `<!-- test: edit FILE -->` for keys of YAML.
"""

import contextlib
import io
import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import globalvax
from tests.data.samples import as_csv

TUTORIALS = Path(__file__).resolve().parents[1] / "docs" / "tutorials"
COUNTRIES = {"COL": "Colombia", "KEN": "Kenya", "ZAF": "South Africa"}
BUDGET, DAYS = 200_000, 92


def blocks(page):
    """The mark, language and text of each block."""
    pattern = r"^(?:<!-- test: ([^\n]+) -->\n)?```(\w*)\n(.*?)^```$"
    return re.findall(pattern, (TUTORIALS / page).read_text(), re.M | re.S)


def follow(page):
    """Yields each block's text and output, and Python's names, once that block has run."""
    output, names = "", {}
    for mark, language, text in blocks(page):
        match mark.split(), language:
            case ["skip"], _:
                continue
            case ["edit", file], "yaml":
                edited = yaml.safe_load(Path(file).read_text()) | yaml.safe_load(text)
                Path(file).write_text(yaml.safe_dump(edited))
            case [] | ["fails"], "sh":
                streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
                done = subprocess.run(["bash", "-ec", text], text=True, check=False, **streams)
                output = done.stdout
                assert bool(done.returncode) == (mark == "fails"), text + output
            case [], "python":
                with contextlib.redirect_stdout(io.StringIO()) as printed:
                    exec(compile(text, page, "exec"), names)
                output = printed.getvalue()
            case [], "text":
                parts = (r"\s+".join(map(re.escape, part.split())) for part in text.split("..."))
                assert re.search(".*".join(parts), output, re.S), f"{text} is not in:\n{output}"
            case _:
                pytest.fail(f"{page}: no way to test this block:\n{text}")
        yield text, output, names


def archive():
    """The files that `snapshot fetch` asks for, with one made-up wave in each country."""
    days = pd.date_range("2021-01-01", "2021-10-01")
    since = np.arange(1, len(days) + 1)
    cases = [np.cumsum(3000 + 2000 * np.sin(since / 40 + shift)) for shift in range(3)]

    def jhu(share):
        header = ["Province/State", "Country/Region", "Lat", "Long"]
        rows = [
            ["", name, 0, 0, *(share * totals).astype(int)]
            for name, totals in zip(COUNTRIES.values(), cases, strict=True)
        ]
        return as_csv([header + [f"{day.month}/{day.day}/{day:%y}" for day in days], *rows])

    def long(header, row, places):
        rows = [
            row.format(*place, day=day.date(), n=n)
            for n, day in zip(since, days, strict=True)
            for place in places
        ]
        return "\n".join([header, *rows, ""])

    ohio = [["Ohio"]]
    ages = "Title\nCountry,Region,Date,Sex,Age,Cases,Deaths\nPeru,All,13.05.2020,b,0,5,1\n"
    return {
        "time_series_covid19_confirmed_global.csv": jhu(1),
        "time_series_covid19_deaths_global.csv": jhu(0.02),
        "us-states.csv": long("date,state,fips,cases,deaths", "{day},{0},39,{n}00,{n}", ohio),
        "vaccinations.csv": long(
            "location,iso_code,date,total_vaccinations", "{1},{0},{day},{n}0000", COUNTRIES.items()
        ),
        "us_state_vaccinations.csv": long(
            "date,location,total_vaccinations,total_distributed", "{day},{0},{n}00,{n}000", ohio
        ),
        "Output_10.csv": ages,
    }


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """An empty folder, the installed command, and a mirror in place of the publishers."""
    files = archive()

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self):
            if (text := files.get(self.path.rpartition("/")[2])) is None:
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(text.encode())))
            self.end_headers()
            return self.wfile.write(text.encode())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        monkeypatch.setenv("GLOBALVAX_DATA_URL", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield
        server.shutdown()


def optimal_plan(results):
    return results.allocation().query("scenario == 'optimal'")


def check_first_answer(results):
    summary = results.summary().set_index("scenario")
    policies = summary.drop("baseline")
    assert list(policies.index) == ["population", "recent-cases", "optimal"]
    assert np.allclose(policies["extra_courses_per_day"], BUDGET)
    assert summary["averted_deaths_vs_comparator"].isna().all()
    assert policies["averted_deaths_low"].min() > 0
    assert policies["averted_deaths_low"].max() < policies["averted_deaths_high"].min()
    assert results.attributes["config"]["projection"]["planning_replicates"] == 4

    runs = pd.read_csv("replicates.csv").pivot(index="replicate", columns="scenario")
    gain = runs["averted_deaths", "optimal"] - runs["averted_deaths", "population"]
    assert len(gain) == 12
    assert gain.mean() == pytest.approx(
        summary.averted_deaths["optimal"] - summary.averted_deaths["population"], abs=0.1
    )

    plan = optimal_plan(results).query("week <= 14")  # Those of supply.
    assert np.allclose(plan["doses"], 2 * plan["courses"])
    assert plan.groupby("country")["coverage"].last().min() < 0.2
    worth = plan.groupby("week")["marginal_deaths"].max()
    assert 0 < worth.iloc[-1] < worth.iloc[0]
    totals = pd.read_excel("plan.xlsx").query("scenario == 'optimal'")
    assert sorted(totals["country"]) == list(COUNTRIES)


def follow_the_planner():
    """Returns the first answer."""
    fitted = {}
    for text, _, _ in follow("plan.md"):
        now = {path: path.stat().st_mtime_ns for path in Path().glob("results/demo/calib*/*/*.h5")}
        assert now == (fitted := fitted or now), f"fitted again by {text}"
    assert fitted

    first, floored = map(globalvax.open_results, ["first.h5", "results/demo"])
    check_first_answer(first)
    assert optimal_plan(floored).groupby("country")["coverage"].last().min() > 0.199
    before, after = (one.summary()["averted_deaths"].iloc[-1] for one in (first, floored))
    assert after < 0.98 * before, "a floor has a real cost"
    same = first["projection/courses"] == floored["projection/courses"]
    assert same.all(["replicate", "region", "date"]).values.tolist() == [True, True, True, False]

    real = pd.read_csv("results/world/allocation.csv").query("scenario == 'optimal'")
    assert set(real["data"]) == {"reported"}
    assert real["courses"].sum() == pytest.approx(BUDGET * DAYS)
    for name in ("demo", "world"):
        assert "Kenya" in Path("results", name, "report.html").read_text()
    return first


def follow_the_modeller():
    """Returns the first answer."""
    *_, (_, _, names) = follow("python.md")
    averted = names["by_budget"]["averted_deaths"].astype(float)
    assert np.allclose(names["by_budget"]["extra_courses_per_day"].astype(float), averted.index)
    assert (np.diff(averted) > 0).all()

    days = np.clip(DAYS - 7 * np.arange(len(names["weekly"])), 0, 7)
    assert np.allclose(names["weekly"].sum(axis=1), days * BUDGET)
    assert names["deaths"].dims == ("scenario", "replicate", "region", "date")
    means = names["by_country"].groupby("scenario")["averted_deaths"].sum()
    assert float(names["gain"].mean()) == pytest.approx(
        means["seniors_at_risk"] - means["population"], rel=1e-3
    )
    assert "seniors_at_risk" in Path("results/mine/report.html").read_text()
    assert "seniors_at_risk" in Path("results/mine/summary.csv").read_text()
    assert list(Path("results/mine/figures").glob("*.png"))
    assert Path("kenya.png").read_bytes().startswith(b"\x89PNG")
    return names["results"]


@pytest.mark.slow
def test_both_tutorials_do_what_they_say_and_give_the_same_answer(reader):
    from_python, from_commands = follow_the_modeller(), follow_the_planner()
    pd.testing.assert_frame_equal(from_python.summary(), from_commands.summary(), check_exact=True)


def test_only_the_install_is_skipped():
    found = [block for page in TUTORIALS.glob("*.md") for block in blocks(page.name)]
    assert [text.split()[0] for mark, _, text in found if mark == "skip"] == ["scripts/setup"]
    # An indented block would not be found, and so would never be run.
    fences = sum(page.read_text().count("```") for page in TUTORIALS.glob("*.md"))
    assert fences == 2 * len(found)
