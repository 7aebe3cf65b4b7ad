"""Compute src/globalvax/data/regions.csv from public sources.

Usage: `.venv/bin/python scripts/build_regions.py FOLDER`, where the folder holds the files that
docs/regions.md lists.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.data import regions
from globalvax.data.reading.finding import key_of

# The 147 countries of Li and Huang (2022), and the US, which they divide into states.
COUNTRIES = """AFG AGO ALB ARE ARG ARM ATG AUS AUT AZE BEL BGD BGR BHR BHS BIH BLR BOL BRA BRB BWA
CAF CAN CHE CHL CHN CIV CMR COG COL COM CPV CRI CUB CYP CZE DEU DJI DNK DOM DZA ECU EGY ESP EST ETH
FIN FRA GAB GBR GEO GHA GIN GMB GNB GNQ GRC GTM GUY HND HRV HTI HUN IDN IND IRL IRN IRQ ISL ISR ITA
JAM JOR JPN KAZ KEN KGZ KOR KWT LBN LBY LCA LKA LTU LUX LVA MAR MCO MDA MDG MEX MKD MLI MLT MNE MNG
MOZ MRT MWI MYS NAM NGA NIC NLD NOR NPL OMN PAK PAN PER PHL PNG POL PRT PRY QAT ROU RUS RWA SAU SDN
SEN SGP SLV SOM SRB SSD STP SUR SVK SVN SWE SYR TGO THA TTO TUN TUR UGA UKR URY UZB VEN XKX ZAF ZMB
ZWE USA"""
OTHER_NAMES = {
    "BOL": ["Bolivia (Plurinational State of)"],
    "CHN": ["Mainland China"],
    "COG": ["Congo", "Republic of the Congo"],
    "CIV": ["Ivory Coast"],
    "GBR": ["UK", "The United Kingdom", "United Kingdom of Great Britain and Northern Ireland"],
    "GRC": ["EL"],
    "IRN": ["Iran (Islamic Republic of)"],
    "KOR": ["Republic of Korea"],
    "MDA": ["Republic of Moldova"],
    "MKD": ["Macedonia"],
    "NLD": ["Netherlands (Kingdom of the)"],
    "TUR": ["Türkiye", "Turkey"],
    "USA": ["United States of America"],
    "VEN": ["Venezuela (Bolivarian Republic of)"],
    "XKX": ["XKS", "OWID_KOS", "Kosovo[1]"],
    "US-DC": ["Washington DC"],
    "US-NY": ["New York State"],
}
NAMES = {"COG": "Congo", "KOR": "South Korea", "USA": "United States"}
AGES_LIKE = {"XKX": "ALB", "MCO": "FRA"}
# Venezuela is unclassified in FY22; this is its last class.
INCOME = {"L": "Low", "LM": "Lower middle", "UM": "Upper middle", "H": "High"}


def _age_group(labels: pd.Series) -> np.ndarray:
    youngest = labels.str.extract(r"^(\d+)")[0].fillna("0").astype(int)
    return np.searchsorted([20, 60], youngest, side="right")


def _un_shares(folder: Path) -> pd.DataFrame:
    sexes = []
    for name in ("popF.txt", "popM.txt"):
        table = pd.read_csv(folder / name, sep="\t")
        sexes.append(
            table.groupby(["country_code", _age_group(table["age"])])["2020"].sum().unstack()
        )
    people = pd.concat(sexes, axis=1).set_axis(regions.SHARE_COLUMNS, axis=1)
    return people.div(people.sum(axis=1), axis=0)


def _income_groups(folder: Path) -> pd.DataFrame:
    sheet = pd.read_excel(folder / "OGHIST.xlsx", "Country Analytical History", header=4)
    classes = sheet.set_index(sheet.columns[0]).rename(columns={sheet.columns[1]: "name"})
    latest = (
        classes.loc[:, "FY89":"FY22"].where(lambda cells: cells.isin(list(INCOME))).ffill(axis=1)
    )
    return classes[["name"]].assign(income_group=latest["FY22"].map(INCOME) + " income")


def _countries(folder: Path, lookup: pd.DataFrame) -> list[dict]:
    capitals = pd.read_csv(folder / "capitals.csv", index_col="iso3", keep_default_na=False)
    who = pd.read_csv(folder / "who-regions.csv", index_col="Code")
    shares, income = _un_shares(folder), _income_groups(folder)
    national = lookup[lookup.Province_State == ""].drop_duplicates("iso3").set_index("iso3")
    rows = []
    for code in COUNTRIES.split():
        own, capital = national.loc[code], capitals.loc[code]
        # JHU lists territories under their country, and their cases are counted with it.
        territories = lookup[(lookup.Country_Region == own.Country_Region) & (lookup.iso3 != code)]
        extra = 0 if code == "USA" else pd.to_numeric(territories.Population).sum()
        names = [own.iso2, own.Country_Region, capital["name"], income.loc[code, "name"]]
        rows.append(
            {
                "id": code,
                "name": NAMES.get(code, own.Country_Region),
                "country": code,
                "population": int(own.Population) + int(extra),
                "capital": capital.capital,
                "latitude": capital.lat,
                "longitude": capital.lon,
                "who_region": who["WHO region"].get(code, "Europe"),
                "income_group": income.loc[code, "income_group"],
                **shares.loc[int(national.loc[AGES_LIKE.get(code, code), "code3"])],
                "other_names": [*names, who.Entity.get(code, "")],
            }
        )
    return rows


def _states(folder: Path, lookup: pd.DataFrame, country: dict) -> list[dict]:
    people = pd.read_csv(folder / "state_resident_populations.csv")
    people["age"] = _age_group(people.age_group)
    majority = (people.race == "White") & (people.ethnicity == "Not Hispanic or Latino")
    people["minority"] = people.population * ~majority
    groups = people.groupby(["state", "gender", "age"])[["population", "minority"]].sum()
    populations = lookup[lookup.iso3 == "USA"].set_index("Province_State").Population
    rows = []
    for state in pd.read_csv(folder / "us_state_capitals.csv").sort_values("abbr").itertuples():
        own = groups.loc[state.state]
        shares = zip(regions.SHARE_COLUMNS, own.population / own.population.sum(), strict=True)
        minority = zip(regions.SHARE_COLUMNS, own.minority / own.population, strict=True)
        rows.append(
            country
            | {"id": f"US-{state.abbr}", "name": state.state, "capital": state.capital}
            | {"population": int(populations[state.state]), "other_names": []}
            | {"latitude": state.lat, "longitude": state.lon, **dict(shares)}
            | {f"minority_{name}": share for name, share in minority}
        )
    return rows


def build(folder: Path) -> str:
    lookup = pd.read_csv(folder / "UID_ISO_FIPS_LookUp_Table.csv", dtype=str, keep_default_na=False)
    lookup = lookup[lookup.Admin2 == ""].replace({"iso3": {"XKS": "XKX"}})
    rows = _countries(folder, lookup)
    rows += _states(folder, lookup, rows[-1])
    for row in rows:
        names = {
            key_of(name): name for name in row.pop("other_names") + OTHER_NAMES.get(row["id"], [])
        }
        row["other_names"] = "|".join(
            v for key, v in names.items() if key not in ("", key_of(row["name"]))
        )
    table = pd.DataFrame(rows).fillna(0)
    last = [name for name in table if name != "other_names"] + ["other_names"]
    return table[last].to_csv(index=False, float_format="%.5f")


if __name__ == "__main__":
    Path(regions.__file__).with_name("regions.csv").write_text(build(Path(sys.argv[1])), "utf-8")
