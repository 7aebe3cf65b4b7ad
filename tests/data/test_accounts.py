"""Test that every row and column of every kind of table is accounted for, and checked for sense."""

import datetime

import numpy as np
import pytest

from globalvax.data import DataOptions, builtin_regions
from globalvax.data.checking import listing
from globalvax.data.geography.places import Places
from globalvax.data.plans import read_plan
from globalvax.model.errors import InputError
from tests.data.surveillance import Read, csv, dated
from tests.data.test_tables import pasted

DAYS = [f"2024-07-{day:02}" for day in range(1, 13)]
COUNTS = dated("country,date,total_cases", DAYS[:2], (10, 20)) + "Mali,2024-07-02,5\n"
REGIONS = "id,name,country,population,lat,lon\nA,North,Uganda,90000,1.5,32.25\n"
IN_A = dated("region,date,total_cases", DAYS[:2], (400, 900), "A")
SURVEY = "2024-01-01,2024-02-01"


def test_the_account_gives_rows_columns_and_totals(tmp_path):
    text = csv(
        "country,province,date,new_cases,reporter",
        "Chad,Lac,2024-07-01,3,x",
        "Chad,Kanem,2024-07-01,4,x",
        "Chad,Total,2024-07-01,7,x",
        "Chad,Total,2024-07-02,,x",
        "Mali,,2024-07-01,20,y",
        "Mali,,2024-07-01,20,y",
        "Peru,,2024-07-01,100,y",
        "Atlantis,,2024-07-01,1000,z",
        "Source: us",
    )
    read = Read(tmp_path, text, regions=["TCD", "MLI"])
    account = read.accounts["counts.csv"]
    assert (account.rows, account.rows_used, account.totals) == (9, 2, {"cases": (1154, 27)})
    assert account.left_out == {
        "of titles or footnotes": 1,
        "that repeat another": 1,
        "of no known region": 1,
        "without a count": 1,
        "that a total holds already": 2,
        "of regions that are not selected": 1,
    }
    assert (len(account.used), account.ignored) == (4, ("reporter",))
    lines = listing.describe(read.reports, read.snapshot, datetime.date(2024, 7, 3))
    assert any("used 2 of 9 rows" in one and "27 of 1,154 cases" in one for one in lines)


@pytest.mark.parametrize("row", ["2024-11-09,04,Ari", "2024-11-09,04,75,1.1", "2024-11-0"])
@pytest.mark.parametrize("place", [1, 3])
def test_a_row_that_lacks_cells_is_refused_by_its_number(tmp_path, row, place):
    rows = [f"2024-11-{day:02},04,Arizona,80,1.2" for day in (2, 16, 23)]
    rows.insert(place, row)
    with pytest.raises(InputError, match=rf"row {place + 2}: it has \d cells under 5 headers"):
        Read(tmp_path, csv("date,location,location_name,value,weekly_rate", *rows))


def test_a_file_may_leave_out_its_empty_last_cells(tmp_path):
    text = dated("country,date,total_cases,total_deaths", DAYS[:4], (1, 2, 3, "4,1"))
    assert Read(tmp_path, text).last("deaths") == {"TCD": 1}
    text = dated("country,date,total_cases,remarks", DAYS[:3], ("1,new", 2, "3,late"))
    assert Read(tmp_path, text).last() == {"TCD": 3}


def test_equal_counts_that_a_column_tells_apart_are_not_one_row_twice(tmp_path):
    text = csv("country,date,clinic,new_cases", "Chad,2024-07-01,17,2", "Chad,2024-07-01,18,2")
    with pytest.raises(InputError, match=r"row 3.*Column clinic tells them apart") as error:
        Read(tmp_path, text)
    assert Read(tmp_path, {}, *pasted(error.value)).last() == {"TCD": 4}


def test_totals_that_keep_falling_are_pointed_out_with_the_cure(tmp_path):
    counts = 12, 30, 9, 25, 14, 40, 11, 28
    read = Read(tmp_path, dated("country,date,total_cases", DAYS[:8], counts))
    assert "fall in 3 of their 7 changes, and look like new counts" in read.warnings
    assert Read(tmp_path, {}, *pasted(read.warnings)).last() == {"TCD": sum(counts)}
    with pytest.raises(InputError, match="look like new counts"):
        Read(tmp_path, dated("country,month,total_cases", ("2024-01", "2024-02"), (30, 9)))


def test_one_place_whose_totals_keep_falling_is_named_by_its_row(tmp_path):
    rising = [f"{one},{day},{n}" for one in ("Mali", "Togo") for n, day in enumerate(DAYS)]
    falling = [f"Chad,{day},{9 + 5 * (n % 2)}" for n, day in enumerate(DAYS)]
    read = Read(tmp_path, csv("country,date,total_cases", *rising, *falling))
    assert "row 26: this place's total of cases falls in 5 of its 11 changes" in read.warnings


@pytest.mark.parametrize(
    ("title", "counts", "message"),
    [
        ("total_cases", (800, 900, 950, 10, 30), "total of cases ends at 30, after 950"),
        (
            "weekly_cases",
            (80, 90, "", 70, 60),
            "part of TCD has no cases for the period to 2025-01-04",
        ),
        ("weekly_cases", (8, 9.25, 7, 7, 6), "Check that they are not rates"),
    ],
)
def test_counts_that_restart_lack_a_part_or_are_rates_are_pointed_out(
    tmp_path, title, counts, message
):
    days = np.arange("2024-12-21", "2025-01-19", 7, "datetime64[D]")
    rows = [f"Chad,Lac,{day},{n}\nChad,Kanem,{day},3" for day, n in zip(days, counts, strict=True)]
    read = Read(tmp_path, csv(f"country,province,date,{title}", *rows))
    assert message in read.warnings + read.notes


def test_more_cases_than_people_are_refused(tmp_path):
    files = {"regions.csv": REGIONS.replace("90000", "500"), "a.csv": IN_A}
    with pytest.raises(InputError, match=r"row 3.*A has 900 cases.*500 people.*in thousands"):
        Read(tmp_path, files, regions=["own"])


@pytest.mark.parametrize("name", ["Ugandda", "Ugnada", "Ouganda", "Uganba"])
def test_a_name_one_letter_from_a_known_one_is_questioned(tmp_path, name):
    read = Read(tmp_path, COUNTS + f"{name},2024-07-02,5\n")
    assert f"row 5: '{name}' is no region, and was left out. Did you mean Uganda" in read.warnings
    with pytest.raises(InputError, match=r"row 2, column country: .* Did you mean Uganda"):
        Read(tmp_path, {"regions.csv": REGIONS.replace("Uganda", name)})


def test_a_header_that_is_nearly_known_is_read_or_pointed_out(tmp_path):
    files = {"regions.csv": REGIONS.replace("lon", "lng"), "a.csv": IN_A}
    assert Read(tmp_path, files, regions=["own"]).snapshot.regions.rows[0].longitude == 32.25
    read = Read(tmp_path, {"regions.csv": REGIONS.replace("lon", "Longitud")}, regions=["own"])
    assert "column Longitud was not read. If it is longitude" in read.warnings


@pytest.mark.parametrize(("other", "is_merged"), [("Lac Region", True), ("Bol", False)])
def test_a_spelling_that_comes_and_goes_is_one_place(tmp_path, other, is_merged):
    names = "Lac", "Lac", other, "Lac", other
    rows = [
        f"Chad,{name},{DAYS[n]},{50 + n}\nChad,Kanem,{DAYS[n]},{n}" for n, name in enumerate(names)
    ]
    read = Read(tmp_path, csv("country,province,date,total_cases", *rows))
    assert other.lower() in read.warnings
    assert (read.on("TCD", *DAYS[:5]) == [50, 52, 54, 56, 58]) == is_merged


def test_the_row_of_all_ages_holds_the_unknown_ones(tmp_path):
    rows = (f"Chad,2024-07-01,{one}" for one in ("0+,60", "0-4,10", "5+,35", "unknown,15"))
    assert Read(tmp_path, csv("country,date,age,new_cases", *rows)).last() == {"TCD": 60}


@pytest.mark.parametrize(
    ("earlier", "later", "total"),
    [
        ("Chad,,70", "TCD,,55", 55),
        ("Chad,0-4,10;Chad,5+,20;Chad,unknown,9", "Chad,0-4,14;Chad,5+,22", 36),
        ("Chad,0-4,10;Chad,5-9,20;Chad,10+,9", "Chad,0-4,14", 43),
    ],
)
def test_a_later_vintage_replaces_a_places_day(tmp_path, earlier, later, total):
    vintages = ("2024-07-02", earlier), ("2024-07-09", later)
    rows = (f"{day},2024-07-01,{row}" for day, own in vintages for row in own.split(";"))
    assert Read(tmp_path, csv("as_of,date,region,age,new_cases", *rows)).last() == {"TCD": total}


@pytest.mark.parametrize(
    ("titles", "rows", "expected"),
    [
        ("age_group", "0-14,0.1,100;15+,0.3,300;all,0.26,400", [(0.26, 400)]),
        ("age_group", "0-14,0.1,100;15+,0.3,300;60+,0.9,50", [(0.25, 400)]),
        ("sex", "F,0.1,200;M,0.2,200", [(0.15, 400)]),
        ("ages", "18+,0.1,200", [(0.1, 200)]),
        ("age_group", "0-14,0.1,200", []),
        ("city", "Abeche,0.4,200;Sarh,0.1,200", []),
        ("city", "Abeche,0.4,200;,0.2,900", [(0.2, 900)]),
    ],
)
def test_a_survey_stands_for_a_whole_region(tmp_path, titles, rows, expected):
    header = f"country,start,end,{titles},seroprevalence,sample_size"
    surveys = csv(header, *(f"Chad,{SURVEY},{row}" for row in rows.split(";")))
    read = Read(tmp_path, {"a.csv": COUNTS, "s.csv": surveys}, regions=["TCD"])
    found = [(round(one.seroprevalence, 9), one.sample_size) for one in read.snapshot.surveys[0]]
    assert found == expected
    assert read.accounts["s.csv"].totals.get("people tested", (0, 0))[1] == sum(n for _, n in found)
    assert ("one city" in read.notes) == (titles == "city")


def test_trips_of_several_years_or_months_do_not_add_up(tmp_path):
    def read(title, *values):
        rows = (
            f"{'Chad' if n % 2 else 'TCD'},MLI,{value},{365 * n}"
            for n, value in enumerate(values, 1)
        )
        return Read(tmp_path, {"a.csv": COUNTS, "t.csv": csv(f"from,to,{title},trips", *rows)})

    by_year, by_mode = read("year", 2018, 2019, 2017), read("mode", "air", "road")
    assert (by_year.reports.trips["TCD", "MLI"], "latest year" in by_year.notes) == (2, True)
    assert (by_mode.reports.trips["TCD", "MLI"], "column mode" in by_mode.warnings) == (3, True)
    for title, values in (("month", ("2019-01", "2019-02")), ("mode", ("air", "total"))):
        with pytest.raises(InputError, match=f"row 3.*column {title} tells it") as error:
            read(title, *values)
        assert Read(tmp_path, {}, *pasted(error.value)).reports.trips["TCD", "MLI"] == 2


def plan(folder, text, scenario=None, accounts=None, **options):
    (folder / "plan.csv").write_text(text)
    places, first = Places(builtin_regions()), datetime.date(2024, 7, 1)
    return read_plan(
        folder / "plan.csv", scenario, places, first, 9, DataOptions(**options), accounts
    )


def test_a_plan_is_dated_by_its_weeks_first_days_and_has_an_account(tmp_path):
    accounts = []
    text = csv("country,week_start,courses,donor", "TCD,2024-07-01,300,A", "TCD,2024-07-22,500,B")
    assert plan(tmp_path, text, accounts=accounts) == [("TCD", 1, 300), ("TCD", 4, 500)]
    assert (accounts[0].totals, accounts[0].ignored) == ({"courses": (800, 800)}, ("donor",))


def test_a_plan_may_name_its_places_as_a_table_of_requests_does(tmp_path):
    assert plan(tmp_path, csv("location,week,courses", "Chad,2,300")) == [("TCD", 2, 300)]


def test_a_plan_that_lacks_a_column_is_shown_its_header_and_the_one_it_needs(tmp_path):
    with pytest.raises(InputError, match=r"header is: country, doses\..* columns region, courses"):
        plan(tmp_path, csv("country,doses", "TCD,300"))
    with pytest.raises(InputError, match="has no rows under a header of region, courses"):
        plan(tmp_path, "country,courses\n")


def test_a_plan_that_lacks_the_scenario_is_refused(tmp_path):
    text = csv("scenario,country,week,courses", "equal,TCD,1,300")
    assert plan(tmp_path, text) == [("TCD", 1, 300)]
    assert plan(tmp_path, text + "optimal,MLI,2,40\n") == [("MLI", 2, 40)]
    with pytest.raises(InputError, match=r"no rows of the scenario optimal\. Give one of equal"):
        plan(tmp_path, text, "optimal")


@pytest.mark.parametrize(
    ("text", "courses"),
    [
        ("country,courses,doses\nTCD,333.333,666.667", 333.333),
        ('country,courses\nTCD,"333,333"', 333_333),
        ("country;courses\nTCD;25.000", 25_000),
        ("country,courses\nTCD,333.333\nMLI,1333.5", 333.333),
    ],
)
def test_a_plans_decimals_are_not_thousands(tmp_path, text, courses):
    assert plan(tmp_path, text)[0][2] == courses


@pytest.mark.parametrize(("text", "mark"), [(",333.333", "point"), (";333,333", "comma")])
def test_a_plan_whose_decimal_mark_is_in_doubt_is_refused(tmp_path, text, mark):
    text = f"country{text[0]}courses\nTCD{text}"
    with pytest.raises(InputError, match=r"row 2, column courses: .* Set data\.decimal"):
        plan(tmp_path, text)
    assert plan(tmp_path, text, decimal=mark)[0][2] == 333.333
