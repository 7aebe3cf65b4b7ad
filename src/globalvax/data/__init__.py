"""Read surveillance files into a cleaned `Snapshot`, and describe regions and their travel."""

from globalvax.data.burden.writing import write_excess_deaths, write_serosurveys
from globalvax.data.cleaning.assembly import clean
from globalvax.data.folder import SnapshotFolder, read_reports
from globalvax.data.geography.coverage import REPORTED, select_regions
from globalvax.data.geography.regions import RegionTable, builtin_regions
from globalvax.data.geography.travel import travel_weights
from globalvax.data.options import DataOptions
from globalvax.data.plain.reader import write_plain_table
from globalvax.data.reports import Reports
from globalvax.data.snapshot import Snapshot

__all__ = [
    "REPORTED",
    "DataOptions",
    "RegionTable",
    "Reports",
    "Snapshot",
    "SnapshotFolder",
    "builtin_regions",
    "clean",
    "read_reports",
    "select_regions",
    "travel_weights",
    "write_excess_deaths",
    "write_plain_table",
    "write_serosurveys",
]
