"""Test reading files in any encoding, locale and container, and the limits on their size."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from globalvax.data import options, read_reports
from globalvax.data.checking import completeness
from globalvax.data.reading import collecting
from globalvax.data.reading.dates import read_date
from globalvax.data.reading.numbers import decimal_marks, parse_number
from globalvax.model.errors import InputError
from tests.data.samples import LAYOUTS, as_csv, read
from tests.data.test_layouts import workbook

HEADER = "region,date,cases\n"
PLAIN = as_csv(LAYOUTS["plain"][0])


def kenya(snapshot):
    return snapshot.cases[snapshot.regions.ids.index("KEN")].tolist()


@given(
    st.integers(0, 10**12), st.sampled_from([",.", ".,", " ,", "'."]), st.sampled_from([0, 1, 2])
)
def test_a_number_is_read_in_any_locale(number, marks, decimals):
    text = f"{number / 10**decimals:,.{decimals}f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, next(iter(decimal_marks([text])[0]), None)) == number / 10**decimals


@pytest.mark.parametrize("text", ["1.000E+03", "1,000E+03", "1e3"])
def test_scientific_notation_has_no_thousands_separator(text):
    assert parse_number(text, None) == 1000


@given(st.dates(*map(np.datetime64.item, np.array(["2000-01-01", "2060-01-01"], "M8[D]"))))
def test_a_date_is_read_in_any_form(date):
    for form in ("%Y-%m-%d", "%Y/%m/%d 00:00", "%Y%m%d", "%d %B %Y", "%a, %b %d, %Y"):
        assert read_date(date.strftime(form)) == (date, date)
    assert (
        read_date(date.strftime("%d/%m/%y"))[0] == read_date(date.strftime("%m/%d/%Y"))[1] == date
    )


@given(st.integers(0, len(PLAIN) - 1), st.binary(max_size=4))
def test_a_damaged_file_gives_data_or_a_message(tmp_path_factory, place, damage):
    content = PLAIN.encode()
    try:
        outcome = read(
            tmp_path_factory.mktemp("f"), [content[:place] + damage + content[place + 1 :]]
        )
    except InputError as error:
        outcome = str(error)
    assert "file0.csv" in outcome if isinstance(outcome, str) else np.isfinite(outcome.cases).all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("KEN,2021-01-01,5\n\nKEN,2021-01-02,six", "row 4, column cases: 'six' is not a number"),
        ("KEN,2021-02-30,5", "row 2, column date: '2021-02-30' is not a date"),
        ("KEN,01/02/2021,5\nKEN,02/02/2021,6", "row 2, column date: .* Set data.date_order"),
        ("KEN,13/01/2021,5\nKEN,01/14/2021,6", "row 2, column date: .* Use one order"),
        ("KEN,2021-01-01,1,234", "row 2, column 4: the row has more cells"),
        ("KEN,2021-01-01,5\nKEN,2021-01-01,6", "row 2, column date: KEN has another row"),
        ("Georgia,2021-01-01,5", "row 2, column region: 'Georgia' may be GEO or US-GA"),
        ("KEN,2021-01-01,5\nKEN,2021-01-02,5\nKEN,2201-01-03,6", "row 4, .* Check its year"),
        ('KEN,2021-01-01,"1,5"\nKEN,2021-01-02,2.5', "row 2, column cases: .* Set data.decimal"),
    ],
)
def test_an_error_names_file_row_and_column(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"file0.csv, {message}"):
        read(tmp_path, [HEADER + rows])


def test_the_setting_decides_an_ambiguous_order(tmp_path):
    rows = [HEADER + "KEN,01/02/2021,5\nKEN,02/02/2021,6"]
    assert len(read(tmp_path, rows, date_order="day-first").dates) == 2
    assert len(read(tmp_path, rows, date_order="month-first").dates) == 32


def test_daily_counts_are_told_from_totals(tmp_path):
    daily = [5 + day % 3 for day in range(1, 29)]
    rows = "".join(f"Kenya,2021-02-{day:02},{n}\n" for day, n in enumerate(daily, 1))
    assert kenya(read(tmp_path, [HEADER + rows])) == np.cumsum(daily).tolist()


def test_weekly_counts_cover_the_seven_days_to_their_date(tmp_path):
    rows = "KEN,2021-01-07,70\nKEN,2021-01-14,140\n"
    by_header = read(tmp_path / "a", ["region,date,weekly_cases\n" + rows])
    by_setting = read(tmp_path / "b", [HEADER + rows], counts="weekly")
    assert np.diff(kenya(by_header)).tolist() == [10] * 7 + [20] * 7
    assert kenya(by_setting) == kenya(by_header)


def test_a_blank_is_not_zero(tmp_path):
    snapshot = read(tmp_path, [HEADER + "KEN,2021-01-01,10\nKEN,2021-01-02,\nKEN,2021-01-03,30"])
    assert kenya(snapshot) == [10, 20, 30]


def test_the_settings_choose_between_files(tmp_path):
    files = {"a.csv": HEADER + "KEN,2021-01-01,5", "b.csv": HEADER + "KEN,2021-01-01,7"}
    with pytest.raises(InputError, match=r"a.csv and b.csv both give cases for KEN.*data.prefer"):
        read(tmp_path, files)
    chosen = read(tmp_path, files, prefer=("b.csv",))
    assert (kenya(chosen), chosen.sources["cases"]) == ([7], "b.csv (plain, 1 regions)")


def test_the_settings_choose_between_publishers(tmp_path):
    files = [as_csv(rows) for name in ("who", "jhu-global") for rows in LAYOUTS[name]]
    assert "jhu-global" in read(tmp_path, files).sources["deaths"]
    assert "who" in read(tmp_path, files, prefer=("who",)).sources["deaths"]


def test_a_run_is_told_what_is_missing_or_short(tmp_path):
    read(tmp_path, [*map(as_csv, LAYOUTS["jhu-global"]), "<!DOCTYPE html><p>Not found"])
    with pytest.raises(
        InputError, match=r"no file gives doses for NAM.*vaccinations.csv.*web page"
    ):
        completeness.require_regions(read_reports(tmp_path, ["NAM"]))
    with pytest.raises(InputError, match="no file gives cases for KEN"):
        completeness.require_regions(read_reports(tmp_path, ["NAM", "KEN"]))
    with pytest.raises(InputError, match=r"file0.csv ends on 2021-01-20, before fit_until"):
        completeness.require_dates(read_reports(tmp_path, ["NAM"]), np.datetime64("2021-01-21"))


def test_a_file_that_is_cut_off_is_refused(tmp_path):
    cases, deaths = map(as_csv, LAYOUTS["jhu-global"])
    with pytest.raises(InputError, match=r"file0.csv, row 5.*cut off"):
        read(tmp_path, [cases[:-30], deaths])
    with pytest.raises(InputError, match=r"file0.csv cannot be unpacked"):
        read(tmp_path, [gzip.compress(cases.encode())[:-30], deaths])


def test_the_limit_on_size_is_on_the_unpacked_file(tmp_path, monkeypatch):
    monkeypatch.setattr(options, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(InputError, match=r"file0.csv is over the limit"):
        read(tmp_path, [gzip.compress(PLAIN.encode() * 100)])


@pytest.mark.parametrize(
    ("main", "other", "region", "series"),
    [
        (
            "nyt-states",
            "date,geoid,state,cases,cases_avg\n2021-01-01,USA-13,Georgia,5,5",
            "US-GA",
            "cases",
        ),
        (
            "nyt-states",
            "date,county,state,fips,cases,deaths\n2021-01-01,Ohio,Georgia,1,5,1",
            "US-GA",
            "cases",
        ),
        (
            "owid-vaccinations",
            "location,date,vaccine,total_vaccinations\nNamibia,2021-01-01,X,5",
            "NAM",
            "doses",
        ),
    ],
)
def test_a_publishers_other_file_gives_way_to_its_main_one(tmp_path, main, other, region, series):
    (tmp_path / "other.csv").write_text(other)
    assert read_reports(tmp_path).choose(region, series).parts[region].tolist() == [[5]]
    (tmp_path / "main.csv").write_text(as_csv(LAYOUTS[main][0]))
    assert read_reports(tmp_path).choose(region, series).layout == main


def sparse_table(places):
    rows = (f"Kenya,P{n},{2005 + n % 20}-01-01,5\n" for n in range(places))
    return "country,province,date,total_cases\n" + "".join(rows)


def wide_table(days):
    dates = np.datetime64("2001-01-01") + np.arange(days)
    return f"region,{','.join(map(str, dates))}\nKEN{',5' * days}\n"


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: gzip.compress((HEADER + "a,b,1\n" * 10_000_000).encode(), 1), "30,000,000 cells"),
        (lambda: sparse_table(6_000), "40,000,000 places times days"),
        (lambda: sparse_table(200_001), "200,000 places"),
        (lambda: wide_table(10_001), "10,000 columns"),
        (lambda: wide_table(7_306), "7,305 days"),
        (lambda: "region,date,cases" + "," * 3_000_000, "2,000,000 characters a line"),
    ],
    ids=["packed", "sparse", "places", "wide", "days", "line"],
)
def test_a_table_that_is_too_large_is_refused_with_its_limit(tmp_path, content, limit):
    with pytest.raises(InputError, match=f"cases.csv.* over the limit of {limit}"):
        read(tmp_path, {"cases.csv": content()})


@pytest.mark.parametrize(
    ("name", "value", "limit"),
    [("MAX_CELLS", 150, "150 cells"), ("MAX_WORKBOOK_BYTES", 1000, "0 MB a workbook")],
)
def test_a_workbook_is_held_to_the_limits_too(tmp_path, monkeypatch, name, value, limit):
    monkeypatch.setattr(options, name, value)
    monkeypatch.setattr(collecting, "_CELLS_AT_ONCE", 100)
    with pytest.raises(InputError, match=f"over the limit of {limit}"):
        read(tmp_path, [workbook(LAYOUTS["plain"][0])])
