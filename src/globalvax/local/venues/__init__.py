"""Hourly schedules over homes and venues (Trad and El Falou 2022)."""
