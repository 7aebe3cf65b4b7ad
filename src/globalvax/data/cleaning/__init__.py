"""From one region's reports to daily series of cases, deaths and courses that never fall."""
