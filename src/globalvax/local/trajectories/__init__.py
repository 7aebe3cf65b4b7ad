"""An epidemic on people's hourly movements (Zhou et al. 2021)."""
