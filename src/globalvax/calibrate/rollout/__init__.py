"""Forecast a mass vaccination from its reported curve: its supply, and its ceiling of takers."""
