"""Resolve place names to region ids, using the rest of a column to settle ambiguous names."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property

from globalvax.data.geography import fips
from globalvax.data.geography.regions import COUNTRIES, Facts, RegionTable, builtin_regions
from globalvax.data.reading.layouts import key_of

_CLEAR_MAJORITY = 4  # A column is of one kind if that kind outvotes all others by this factor.


def number_in(code: str) -> int | None:
    """Return a code of digits as a number, however a spreadsheet has rewritten it, or else None."""
    match = re.fullmatch(r"(\d{1,15}|\d{1,3}(?:[^\w-]\d{3})+)(?:[.,]00?)?", code.strip("'=\""))
    return int(re.sub(r"\D", "", match[1])) if match else None


def _is_one_letter_off(one: str, other: str) -> bool:
    """Return whether two names differ by one letter, or by two neighbours that changed places."""
    if abs(len(one) - len(other)) > 1:
        return False
    at = next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), len(one))
    one, other = one[min(at, len(other)) :], other[min(at, len(other)) :]
    return other in (one[1:], one[1::-1] + one[2:]) or other[1:] in (one, one[1:])


def _state_of(row: Facts) -> str | None:
    """Return the US state of a county whose id is, or ends in, its FIPS code."""
    number = number_in(row.id.rpartition("-")[2]) or 0
    return fips.region_of(str(number // 1000)) if row.country == "USA" else None


class Places:
    """A lookup from names and codes to region ids.

    Countries and provinces are looked up separately, because Georgia is one of each.
    """

    def __init__(self, regions: RegionTable) -> None:
        self.regions, self._ids = regions, set(regions.ids)
        self.facts = {row.id: row for row in (*regions.divided, *regions.rows)}
        self._countries = {key_of(country): country for country in regions.countries}
        self._provinces: dict[tuple[str, str], str] = {}
        self._anywhere: dict[str, set[str]] = defaultdict(set)
        for country, row in regions.listed_as_provinces:
            self._provinces |= {(country, key): row.id for key in row.keys}
        named = Counter((row.country, key, row.own) for row in regions.rows for key in row.keys)
        for row in self.facts.values():
            state = _state_of(row) if row.own else None
            for key in row.keys:
                if state and named["USA", key, False]:  # Washington is a state before a county.
                    continue
                self._anywhere[key].add(row.id)
                if row.id == row.country:
                    self._countries[key] = row.id
                elif not row.own or named[row.country, key, True] == 1:
                    self._provinces[row.country, key] = row.id
        for row in (row for row in regions.rows if row.own and row.country == "USA"):
            county, _, tail = row.name.partition(",")
            if state := _state_of(row) or self.province("USA", tail):
                key = re.sub("(county|parish)$", "", key_of(county))
                self._provinces |= {(state, key + end): row.id for end in ("", "county", "parish")}
        for row in regions.rows:  # US-CA is CA too, unless another province is called that.
            code = key_of(row.id.partition("-")[2])
            if row.id != row.country and code.isalpha() and len(code) > 1:
                self._anywhere[code].add(self._provinces.setdefault((row.country, code), row.id))

    @cached_property
    def own(self) -> set[str]:
        """Return the ids that a user's table added."""
        usual = builtin_regions().country_facts
        return {
            row.id
            for row in self.regions.rows
            if row.id not in usual or row.country != usual[row.id].country
        }

    @cached_property
    def asked(self) -> frozenset[str]:
        """Return the run's regions if the user listed them, or none for `all` or `covered`."""
        usual = {row.id for row in self.regions.rows if row.in_paper}
        return frozenset() if usual <= self.regions.apart else self.regions.apart

    @cached_property
    def _by_number(self) -> dict[int | None, list[str]]:
        """Return the user's regions by the number that their id is, or ends in after a hyphen."""
        found = defaultdict(list)
        for region in sorted(self.own):
            found[number_in(region.rpartition("-")[2])].append(region)
        return {number: ids for number, ids in found.items() if number is not None}

    def with_code(self, code: str) -> str | None:
        """Return the user's region whose id is this code, with or without its leading zeros."""
        found = self._by_number.get(number_in(code), []) if code not in self.own else [code]
        return found[0] if len(found) == 1 else None

    def nearly(self, name: str) -> Facts | None:
        """Return the region whose name is one letter from an unknown name, if there is one."""
        key = key_of(name)
        if len(key) < 5 or not key.isalpha() or key in self._anywhere:
            return None
        near = (ids for one, ids in self._anywhere.items() if _is_one_letter_off(key, one))
        return next((self.facts[min(ids)] for ids in near if ids), None)

    def country(self, *names: str) -> str | None:
        """Return the id of the first of `names` that is a country, or None."""
        return next(filter(None, (self._countries.get(key_of(name)) for name in names)), None)

    def province(self, country: str | None, name: str) -> str | None:
        """Return the id of the region with this name among a country's provinces, or None."""
        return self._provinces.get((country or "", key_of(name)))

    def region(self, country: str | None, province: str) -> str | None:
        """Return the province's id if it is modelled, or else its country's.

        Return None for an unknown province of a divided country, such as the US.
        """
        found = self.province(country, province) or country
        return found if found in self._ids or not province else None

    def is_modelled(self, region: str) -> bool:
        return region in self._ids

    def kind(self, region: str) -> str:
        return self.facts[region].kind

    def meanings(self, text: str) -> list[str]:
        """Return the regions and divided countries that a text may mean. An id means itself."""
        if text in self.facts:
            return [text]
        if (own := self.with_code(text)) and own.isdecimal():
            return [own]
        return sorted(self._anywhere.get(key_of(text), ()))

    def named(self, text: str) -> list[str]:
        """Return the regions that a lone name may mean, preferring a user's own, then names."""
        found = [one for one in self.meanings(text) if one in self._ids]
        by_name = [one for one in found if key_of(text) in self.facts[one].keys]
        return [one for one in by_name if one in self.own] or by_name or found

    def among(
        self, names: Collection[str], told: str = "", usual: str = ""
    ) -> dict[str, list[str]]:
        """Return the ids that each name in a column may mean: none, one, or several if ambiguous.

        An ambiguous name takes the kind of region (see `Facts.kind`) of most other names. Failing
        that, preference goes to the kind that the user gave (`told`), then to a region of the run,
        then to the kind that the column's header suggests (`usual`).
        """
        meanings = {name: self.meanings(name) for name in names}
        return {
            name: self._choose(name, meanings, told, usual) if len(found) > 1 else found
            for name, found in meanings.items()
        }

    def _votes(self, rivals: set[str], column: Collection[list[str]]) -> Counter[str]:
        """Count, for each kind in `rivals`, the names in a column that fit only that kind."""
        votes: Counter[str] = Counter()
        for found in column:
            # The US itself and Puerto Rico are listed among countries and among states alike.
            if not any(one in rivals or self._is_listed_in(rivals, one) for one in found):
                kinds = rivals.intersection(map(self.kind, found))
                votes.update(kinds if len(kinds) == 1 else ())
        return votes

    def _is_listed_in(self, countries: Collection[str], region: str) -> bool:
        """Return whether files list a country or territory as a province of `countries`."""
        return self.kind(region) == COUNTRIES and any(self.province(c, region) for c in countries)

    def _choose(
        self, name: str, meanings: dict[str, list[str]], told: str, usual: str
    ) -> list[str]:
        """Narrow down the meanings of an ambiguous name, in the order that `among` describes."""
        found, is_code = meanings[name], len(key_of(name)) == 2
        alike = [one for other, one in meanings.items() if (len(key_of(other)) == 2) == is_code]
        rivals = {*map(self.kind, found)}
        votes = self._votes(rivals, alike)
        if own := [
            one for one in found if one in self.own and key_of(name) in self.facts[one].keys
        ]:
            against = sum(votes.values()) - votes[self.kind(own[0])]
            if against <= sum(not self.own.isdisjoint(one) for one in alike):
                found = own
        votes = votes or self._votes(rivals, meanings.values())
        clear = [kind for kind, n in votes.items() if n >= _CLEAR_MAJORITY * (votes.total() - n)]
        for favoured in (
            [one for one in found if self.kind(one) in clear],
            [one for one in found if self.kind(one) == told],
            self.asked,
            [one for one in found if self.kind(one) == usual],
        ):
            found = [one for one in found if one in favoured] or found
        return found
