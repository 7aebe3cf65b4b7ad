"""Sharing one pulse of vaccine among a city's districts (Minoza, Bongolan and Rayo 2021)."""
