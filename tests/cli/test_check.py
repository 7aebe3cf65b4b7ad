import datetime

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from globalvax.cli import app
from globalvax.data import builtin_regions
from globalvax.data.checking.cautions import long_past


def check(folder, *options):
    result = CliRunner().invoke(app, ["snapshot", "check", str(folder), *map(str, options)])
    assert result.exit_code == 0, result.output
    return result.output


def rows_on_screen(printed):
    return sum(1 + len(line) // 100 for line in printed.splitlines())


def write_weekly(folder, regions, last="2022-03-06", weeks=20):
    dates = np.datetime64(last) - 7 * np.arange(weeks)[::-1]
    rows = [
        f"{date},{region},{700 * week + 15_000 * (week > 9 and region == 'PER')},{7 * week}\n"
        for region in regions
        for week, date in enumerate(dates, 1)
    ]
    folder.mkdir(exist_ok=True)
    (folder / "weeks.csv").write_text("date,region,total_cases,total_deaths\n" + "".join(rows))


def test_weekly_reports_of_every_country_fit_one_screen_and_a_flag_lists_the_rest(tmp_path):
    countries = [row.id for row in builtin_regions().rows if "-" not in row.id and not row.part_of]
    write_weekly(tmp_path / "data", countries)
    printed = check(tmp_path / "data", "--csv", tmp_path / "out.csv")
    assert rows_on_screen(printed) <= 30
    assert printed.startswith("PER 2021-12-26 cases, backlog"), "the largest change comes first"
    assert "more changes; --all lists them" in printed
    assert printed.count(", gap: ") == 3, "weekly reports do not fill the screen"
    assert "weeks.csv (plain, " in printed
    assert "ends on 2022-03-06" in printed
    assert set(pd.read_csv(tmp_path / "out.csv").region) == set(countries)
    assert check(tmp_path / "data", "--all").count(", gap: ") == 2 * 19 * len(countries)


def test_many_files_and_notes_fit_one_screen(tmp_path):
    for region in builtin_regions().ids[:60]:
        rows = f"region,date,cases\n{region},2021-01-01,5\n{region},2021-01-04,50\n"
        (tmp_path / f"{region}.csv").write_text(rows)
    (tmp_path / "zoo.csv").write_text("keeper,feeding,kilos\nKEN,2021-01-01,5\n")
    printed = check(tmp_path)
    assert rows_on_screen(printed) <= 30
    assert "zoo.csv was not used" in printed
    assert check(tmp_path, "--all").count("ends on 2021-01-04") == 60


def test_a_few_changes_are_all_shown_and_regions_narrows_them(tmp_path):
    write_weekly(tmp_path, ["VNM", "KEN"], weeks=3)
    assert check(tmp_path).count(", gap: ") == 8
    assert "VNM 2022" not in check(tmp_path, "--set", "regions=[KEN]")


def test_deaths_are_missed_only_if_the_pathogen_is_observed_by_them(tmp_path):
    (tmp_path / "cases.csv").write_text("date,region,total_cases\n2024-01-07,KEN,5\n")
    assert "no file gives deaths" in check(tmp_path)
    assert "no file gives deaths" not in check(tmp_path, "--settings", "cholera")


def test_only_old_data_is_warned_of_and_in_the_same_words_each_day(tmp_path):
    write_weekly(tmp_path / "old", ["KEN"])
    write_weekly(tmp_path / "new", ["KEN"], str(datetime.date.today()))
    assert "Warning: The latest data is of 2022-03-06" in check(tmp_path / "old")
    assert "Warning" not in check(tmp_path / "new")
    end = np.datetime64("2022-03-06")
    assert long_past(end, datetime.date(2022, 6, 1)) == long_past(end, datetime.date(2031, 1, 1))


"""`globalvax snapshot check` shows what matters on one screen, and the rest on request."""
