"""Turn each region's reports into daily cumulative series that never decrease."""
