"""From publishers' files to one validated `Snapshot`; the region table; travel weights."""

from globalvax.data.coverage import REPORTED, select_regions
from globalvax.data.options import DataOptions
from globalvax.data.plain_table import write_plain_table
from globalvax.data.regions import RegionTable, builtin_regions
from globalvax.data.reports import Reports, read_reports
from globalvax.data.snapshot import Snapshot, clean
from globalvax.data.travel import travel_weights

__all__ = [
    "REPORTED",
    "DataOptions",
    "RegionTable",
    "Reports",
    "Snapshot",
    "builtin_regions",
    "clean",
    "read_reports",
    "select_regions",
    "travel_weights",
    "write_plain_table",
]
