"""Compute src/globalvax/data/geography/regions.csv from public sources.

Usage: `.venv/bin/python scripts/build_regions.py FOLDER`, where the folder holds the files that
docs/regions.md lists.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from globalvax.data.geography import regions
from globalvax.data.reading.layouts import key_of

# The 147 countries of Li and Huang (2022), and the US, which they divide into states.
PAPERS = """AFG AGO ALB ARE ARG ARM ATG AUS AUT AZE BEL BGD BGR BHR BHS BIH BLR BOL BRA BRB BWA
CAF CAN CHE CHL CHN CIV CMR COG COL COM CPV CRI CUB CYP CZE DEU DJI DNK DOM DZA ECU EGY ESP EST ETH
FIN FRA GAB GBR GEO GHA GIN GMB GNB GNQ GRC GTM GUY HND HRV HTI HUN IDN IND IRL IRN IRQ ISL ISR ITA
JAM JOR JPN KAZ KEN KGZ KOR KWT LBN LBY LCA LKA LTU LUX LVA MAR MCO MDA MDG MEX MKD MLI MLT MNE MNG
MOZ MRT MWI MYS NAM NGA NIC NLD NOR NPL OMN PAK PAN PER PHL PNG POL PRT PRY QAT ROU RUS RWA SAU SDN
SEN SGP SLV SOM SRB SSD STP SUR SVK SVN SWE SYR TGO THA TTO TUN TUR UGA UKR URY UZB VEN XKX ZAF ZMB
ZWE USA"""
# Besides these, the WHO's members, and the territories that JHU lists under a country.
OTHER_PLACES = "ESH LIE PSE TKL TWN VAT"
OTHER_NAMES = {
    "BOL": ["Bolivia (Plurinational State of)"],
    "CHN": ["Mainland China"],
    "COG": ["Congo", "Republic of the Congo", "Republic of Congo", "Congo Republic"],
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
    "BES": ["Caribbean Netherlands"],
    "BLM": ["St. Barthelemy"],
    "COD": ["Democratic Republic of the Congo", "DRC", "RDC", "Congo DR"],
    "FRO": ["Faeroe Islands"],
    "FSM": [
        "Federated States of Micronesia",
        "Micronesia (Federated States of)",
        "Micronesia (country)",
    ],
    "GGY": ["Guernsey, Channel Islands"],
    "HKG": ["Hong Kong SAR", "China, Hong Kong SAR"],
    "JEY": ["Jersey, Channel Islands"],
    "LAO": ["Lao People's Democratic Republic"],
    "MAC": ["Macao SAR", "China, Macao SAR"],
    "MAF": ["Saint Martin (French part)"],
    "MNP": ["Northern Mariana Islands (Commonwealth of the)"],
    "PLW": ["Republic of Palau"],
    "PRK": ["Democratic People's Republic of Korea"],
    "PSE": [
        "State of Palestine",
        "West Bank and Gaza Strip",
        "occupied Palestinian territory",
        "occupied Palestinian territory, including east Jerusalem",
    ],
    "SWZ": ["Swaziland"],
    "TLS": ["East Timor", "Timor"],
    "TZA": ["United Republic of Tanzania"],
    "VAT": ["Vatican City"],
    "VIR": ["United States Virgin Islands"],
    "WLF": ["Wallis and Futuna Is"],
    "US-DC": ["Washington DC"],
    "US-NY": ["New York State"],
}
NAMES = {
    "COD": "DR Congo",
    "COG": "Congo",
    "FLK": "Falkland Islands",
    "KOR": "South Korea",
    "MAC": "Macao",
    "MAF": "Saint Martin",
    "MMR": "Myanmar",
    "PRK": "North Korea",
    "PSE": "Palestine",
    "SHN": "Saint Helena",
    "TWN": "Taiwan",
    "USA": "United States",
    "VAT": "Vatican",
    "VIR": "US Virgin Islands",
}
# JHU's table lacks these two. Populations are the UN's for 2020; the place is Fakaofo's.
NOT_IN_JHU = [
    {"iso2": "TM", "iso3": "TKM", "code3": "795", "Country_Region": "Turkmenistan"}
    | {"Province_State": "", "Population": "6031000"},
    {"iso2": "TK", "iso3": "TKL", "code3": "772", "Country_Region": "New Zealand"}
    | {"Province_State": "Tokelau", "Population": "1357", "Lat": "-9.38", "Long_": "-171.22"},
]
# The UN gives no ages for places under 90,000 people, nor for Kosovo. They take those of this area.
AGES_LIKE = {
    "Albania": "XKX",
    "Caribbean": "AIA BES BLM CYM DMA KNA MAF MSR SXM TCA VGB",
    "Channel Islands": "GGY IMN JEY",
    "France": "MCO",
    "Micronesia": "MHL MNP NRU PLW",
    "Northern America": "BMU GRL SPM",
    "Northern Europe": "FLK FRO SHN",
    "Polynesia": "ASM COK NIU PCN TKL TUV WLF",
    "Southern Europe": "AND GIB SMR VAT",
    "Western Europe": "LIE",
}
# For places that are not members: the region that they report to, or else lie in.
WHO_REGIONS = {
    "Africa": "ESH MYT REU SHN",
    "Americas": "ABW AIA BES BLM BMU CUW CYM FLK GLP GUF MAF MSR MTQ PRI SPM SXM TCA VGB VIR",
    "Eastern Mediterranean": "PSE",
    "Europe": "FRO GGY GIB GRL IMN JEY LIE VAT XKX",
    "Western Pacific": "ASM GUM HKG MAC MNP NCL PCN PYF TKL TWN WLF",
}
# An unclassified territory takes its country's income group, and these two a neighbour's.
INCOME_LIKE = {"ESH": "MAR", "VAT": "ITA"}
# Venezuela and Mayotte are unclassified in FY22, and keep their last class.
INCOME = {"L": "Low", "LM": "Lower middle", "UM": "Upper middle", "H": "High"}


def _age_group(labels: pd.Series) -> np.ndarray:
    youngest = labels.str.extract(r"^(\d+)")[0].fillna("0").astype(int)
    return np.searchsorted([20, 60], youngest, side="right")


def _by_id(groups: dict[str, str]) -> dict[str, str]:
    return {code: name for name, codes in groups.items() for code in codes.split()}


def _un_shares(folder: Path) -> pd.DataFrame:
    """By the UN's number of each area, with its name."""
    sexes = []
    for name in ("popF.txt", "popM.txt"):
        table = pd.read_csv(folder / name, sep="\t")
        groups = ["country_code", "name", _age_group(table["age"])]
        sexes.append(table.groupby(groups)["2020"].sum().unstack())
    people = pd.concat(sexes, axis=1).set_axis(regions.SHARE_COLUMNS, axis=1)
    return people.div(people.sum(axis=1), axis=0).reset_index("name")


def _income_groups(folder: Path) -> pd.DataFrame:
    sheet = pd.read_excel(folder / "OGHIST.xlsx", "Country Analytical History", header=4)
    classes = sheet.set_index(sheet.columns[0]).rename(columns={sheet.columns[1]: "name"})
    latest = (
        classes.loc[:, "FY89":"FY22"].where(lambda cells: cells.isin(list(INCOME))).ffill(axis=1)
    )
    return classes[["name"]].assign(income_group=latest["FY22"].map(INCOME) + " income")


def _people(own: pd.Series, lookup: pd.DataFrame) -> dict[str, int]:
    """JHU lists territories under their country, and their cases are counted with it."""
    alone = int(own.Population)
    territories = lookup[(lookup.Country_Region == own.Country_Region) & (lookup.iso3 != own.name)]
    is_whole = not own.Province_State and own.name != "USA"
    extra = int(pd.to_numeric(territories.Population).sum()) if is_whole else 0
    if own.name == "SRB":  # The UN's Serbia includes Kosovo.
        kosovo = int(lookup.Population[lookup.iso3 == "XKX"].item())
        return {"population": alone, "population_alone": alone - kosovo}
    return {"population": alone + extra, "population_alone": alone}


def _countries(folder: Path, lookup: pd.DataFrame) -> list[dict]:
    """Countries and territories by id, but the US last."""
    capitals = pd.read_csv(folder / "capitals.csv", index_col="iso3", keep_default_na=False)
    who = pd.read_csv(folder / "who-regions.csv", index_col="Code")
    shares, income = _un_shares(folder), _income_groups(folder)
    ages = shares.pop("name")
    places = lookup[lookup.iso3 != ""].sort_values("Province_State", kind="stable")
    places = places.drop_duplicates("iso3").set_index("iso3")
    nations = {
        name: code for code, name in places.Country_Region[places.Province_State == ""].items()
    }
    who_regions = who["WHO region"].to_dict() | _by_id(WHO_REGIONS)
    codes = {*who.index, *PAPERS.split(), *OTHER_PLACES.split()}
    codes |= {*places.index[places.Province_State != ""]}
    rows, ages_like, classed = [], _by_id(AGES_LIKE), income.income_group.dropna()
    for code in [*sorted(codes - {"USA"}), "USA"]:
        own, capital = places.loc[code], capitals.loc[code]
        name = own.Province_State or own.Country_Region
        part_of = nations[own.Country_Region] if own.Province_State else ""
        names = [own.iso2, name, capital["name"].strip(), income["name"].get(code, "")]
        area = ages.index[ages == ages_like[code]][0] if code in ages_like else int(own.code3)
        rows.append(
            {
                "id": code,
                "name": NAMES.get(code, name),
                "country": code,
                **_people(own, lookup),
                "capital": capital.capital,
                "latitude": capital.lat or own.Lat,
                "longitude": capital.lon or own.Long_,
                "who_region": who_regions[code],
                "income_group": classed[code if code in classed else part_of or INCOME_LIKE[code]],
                **shares.loc[area],
                "other_names": [*names, who.Entity.get(code, "")],
                "part_of": part_of,
                "in_paper": code in PAPERS.split(),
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
            | dict.fromkeys(("population", "population_alone"), int(populations[state.state]))
            | {"other_names": []}
            | {"latitude": state.lat, "longitude": state.lon, **dict(shares)}
            | {f"minority_{name}": share for name, share in minority}
        )
    return rows


def build(folder: Path) -> str:
    lookup = pd.read_csv(folder / "UID_ISO_FIPS_LookUp_Table.csv", dtype=str, keep_default_na=False)
    lookup = lookup[lookup.Admin2 == ""].replace({"iso3": {"XKS": "XKX"}})
    lookup = pd.concat([lookup, pd.DataFrame(NOT_IN_JHU)], ignore_index=True)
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
    last = ["other_names", "part_of", "population_alone", "in_paper"]
    return table[[name for name in table if name not in last] + last].to_csv(
        index=False, float_format="%.5f"
    )


if __name__ == "__main__":
    Path(regions.__file__).with_name("regions.csv").write_text(build(Path(sys.argv[1])), "utf-8")
