"""Which region a publisher's row is about."""

from collections import defaultdict

from globalvax.data.reading.finding import key_of
from globalvax.data.regions import RegionTable


class Places:
    """Countries and provinces are looked up apart, because Georgia is one of each."""

    def __init__(self, regions: RegionTable) -> None:
        self.regions, self._ids = regions, set(regions.ids)
        self._countries = {key_of(country): country for country in regions.countries}
        self._provinces: dict[tuple[str, str], str] = {}
        self._anywhere: dict[str, set[str]] = defaultdict(set)
        for country, row in regions.listed_as_provinces:
            self._provinces |= {(country, key): row.id for key in row.keys}
        for row in (*regions.divided, *regions.rows):
            for key in row.keys:
                if row.id == row.country:
                    self._countries[key] = row.id
                else:
                    self._provinces[row.country, key] = row.id
                if row.id in self._ids:
                    self._anywhere[key].add(row.id)

    def country(self, *names: str) -> str | None:
        """The first of `names` that is a country's."""
        return next(filter(None, (self._countries.get(key_of(name)) for name in names)), None)

    def region(self, country: str | None, province: str) -> str | None:
        """The province if it is modelled, or else its country if that is."""
        found = self._provinces.get((country or "", key_of(province)), country)
        return found if found in self._ids or not province else None

    def named(self, text: str) -> list[str]:
        """The regions that a bare id or name may mean. An id always means its own."""
        return [text] if text in self._ids else sorted(self._anywhere.get(key_of(text), ()))
