"""Which region a name may mean, and which it does mean among the other names of its column."""

from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property

from globalvax.data.geography.regions import COUNTRIES, RegionTable, builtin_regions
from globalvax.data.reading.finding import key_of

_CLEAR_MAJORITY = 4


class Places:
    """Countries and provinces are looked up apart, because Georgia is one of each."""

    def __init__(self, regions: RegionTable) -> None:
        self.regions, self._ids = regions, set(regions.ids)
        self.facts = {row.id: row for row in (*regions.divided, *regions.rows)}
        self._countries = {key_of(country): country for country in regions.countries}
        self._provinces: dict[tuple[str, str], str] = {}
        self._anywhere: dict[str, set[str]] = defaultdict(set)
        for country, row in regions.listed_as_provinces:
            self._provinces |= {(country, key): row.id for key in row.keys}
        for row in self.facts.values():
            for key in row.keys:
                self._anywhere[key].add(row.id)
                if row.id == row.country:
                    self._countries[key] = row.id
                else:
                    self._provinces[row.country, key] = row.id
        for row in regions.rows:  # US-CA is CA too, unless another province is called that.
            code = key_of(row.id.partition("-")[2])
            if row.id != row.country and code.isalpha() and len(code) > 1:
                self._anywhere[code].add(self._provinces.setdefault((row.country, code), row.id))

    @cached_property
    def own(self) -> set[str]:
        """The ids that a user's table added."""
        usual = builtin_regions().country_facts
        return {
            row.id
            for row in self.regions.rows
            if row.id not in usual or row.country != usual[row.id].country
        }

    @cached_property
    def asked(self) -> frozenset[str]:
        """The regions of the run if the user listed them, and none for `all` or `covered`."""
        usual = {row.id for row in self.regions.rows if row.in_paper}
        return frozenset() if usual <= self.regions.apart else self.regions.apart

    def country(self, *names: str) -> str | None:
        """The first of `names` that is a country's."""
        return next(filter(None, (self._countries.get(key_of(name)) for name in names)), None)

    def province(self, country: str | None, name: str) -> str | None:
        """The region that is listed under this name among a country's provinces."""
        return self._provinces.get((country or "", key_of(name)))

    def region(self, country: str | None, province: str) -> str | None:
        """The province if it is modelled, or else its country. No province stands for the US."""
        found = self.province(country, province) or country
        return found if found in self._ids or not province else None

    def is_modelled(self, region: str) -> bool:
        return region in self._ids

    def kind(self, region: str) -> str:
        return self.facts[region].kind

    def meanings(self, text: str) -> list[str]:
        """The regions and divided countries that an id or name may mean. An id means its own."""
        return [text] if text in self.facts else sorted(self._anywhere.get(key_of(text), ()))

    def named(self, text: str) -> list[str]:
        """The regions that a name on its own may mean. A user's own come first, codes last."""
        found = [one for one in self.meanings(text) if one in self._ids]
        by_name = [one for one in found if key_of(text) in self.facts[one].keys]
        return [one for one in by_name if one in self.own] or by_name or found

    def among(
        self, names: Collection[str], told: str = "", usual: str = ""
    ) -> dict[str, list[str]]:
        """What each name means in the company of the others: one region, none, or several in doubt.

        Where the company does not tell, the kind of region that the user `told` of is taken, then
        a region of the run, then the kind that is `usual` under the column's header.
        """
        meanings = {name: self.meanings(name) for name in names}
        return {
            name: self._choose(name, meanings, told, usual) if len(found) > 1 else found
            for name, found in meanings.items()
        }

    def _votes(self, rivals: set[str], company: Collection[list[str]]) -> Counter[str]:
        """How many names can be only one of the `rivals` kinds."""
        votes: Counter[str] = Counter()
        for found in company:
            # The US itself and Puerto Rico are listed among countries and among states alike.
            if not any(one in rivals or self._is_listed_in(rivals, one) for one in found):
                kinds = rivals.intersection(map(self.kind, found))
                votes.update(kinds if len(kinds) == 1 else ())
        return votes

    def _is_listed_in(self, countries: Collection[str], region: str) -> bool:
        """Whether a country or territory is listed among the provinces of one of `countries`."""
        return self.kind(region) == COUNTRIES and any(self.province(c, region) for c in countries)

    def _choose(
        self, name: str, meanings: dict[str, list[str]], told: str, usual: str
    ) -> list[str]:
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
