"""Compute src/globalvax/data/geography/provinces.csv: the codes and names of ISO 3166-2.

Usage: `.venv/bin/python scripts/build_provinces.py FOLDER`, where the folder holds the JSON files
of the iso-codes project. Debian's package of that name puts them in /usr/share/iso-codes/json.
"""

import json
import re
import sys
from collections import defaultdict
from pathlib import Path

from globalvax.data.geography import regions


def build(folder: Path) -> str:
    """A line for each country: how many provinces it has at the first level, and all names."""

    def read(part: str) -> list[dict[str, str]]:
        return json.loads((folder / f"iso_{part}.json").read_text(encoding="utf-8"))[part]

    ids = {one["alpha_2"]: one["alpha_3"] for one in read("3166-1")}
    names, first_level = defaultdict(set), defaultdict(int)
    for one in read("3166-2"):
        country, code = one["code"].split("-")
        first_level[ids[country]] += "parent" not in one
        name = re.split(r" \[|,|\*", one["name"])[0]  # "Madrid, Comunidad de" is Madrid.
        names[ids[country]] |= {name, code} if code.isalpha() and len(code) > 1 else {name}
    lines = [f"{one},{first_level[one]},{'|'.join(sorted(names[one]))}" for one in sorted(names)]
    return "\n".join(["country,first_level,names", *lines, ""])


if __name__ == "__main__":
    table = Path(regions.__file__).with_name("provinces.csv")
    table.write_text(build(Path(sys.argv[1])), encoding="utf-8")
