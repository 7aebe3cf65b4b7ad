"""Make a table of own regions, of the US counties in JHU's list of places."""

from pathlib import Path

import pandas as pd

from globalvax.data.options import DataOptions
from globalvax.data.reading.finding import read_table
from globalvax.data.reading.layouts import Layout

_NUMBERS = {"code": "FIPS", "population": "Population", "latitude": "Lat", "longitude": "Long_"}
_LAST_STATE_CODE = 99  # JHU gives a case of no known county its state's code.
_FIRST_TERRITORY, _VALDEZ_CORDOVA = 60_000, 2261  # The latter's two successors are listed too.
# JHU's rows of these Alaskan boroughs include a neighbour that also has a row of its own.
_MERGED = {2164: ("Lake and Peninsula", 2060), 2282: ("Yakutat", 2105)}
_PLACES = Layout("jhu-places", {"county": "Admin2", "state": "Province_State", **_NUMBERS})
_CASES = Layout("jhu-measles", {"code": "location_id", "value": "value"})


def county_regions(cases: Path, places: Path) -> str:
    """Return the text of a `regions.csv` with every county of the states, by its FIPS code.

    A former county, or one of a territory, is listed only if it has a case.

    Args:
        cases: JHU's `measles_county_all_updates.csv`.
        places: JHU's `UID_ISO_FIPS_LookUp_Table.csv`, which has the populations and coordinates.
    """
    options = DataOptions(decimal="point")
    codes = read_table(cases, _CASES, options).numbers(["code"])[:, 0]
    table = read_table(places, _PLACES, options)
    rows = pd.DataFrame(table.numbers([*_NUMBERS], whole=False), columns=[*_NUMBERS])
    rows["name"] = table.texts("county") + ", " + table.texts("state")
    for code, (name, neighbour) in _MERGED.items():
        rows.loc[rows["code"] == code, "name"] = f"{name}, Alaska"
        twice = rows["population"][rows["code"] == neighbour].sum()
        rows.loc[rows["code"] == code, "population"] -= twice
    is_county = (rows["code"] > _LAST_STATE_CODE) & (rows["population"] > 0)
    is_current = (rows["code"] < _FIRST_TERRITORY) & (rows["code"] != _VALDEZ_CORDOVA)
    rows = rows[is_county & (is_current | rows["code"].isin(codes))]
    rows = rows.assign(id=rows["code"].map("{:05.0f}".format), country="USA")
    columns = ["id", "name", "country", "population", "latitude", "longitude"]
    return rows.astype({"population": int})[columns].to_csv(index=False, lineterminator="\n")
