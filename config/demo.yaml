# A small run on made-up series for real regions. docs/settings.md explains every key.
snapshot: synthetic
regions: [BRA, COL, DEU, ETH, GBR, IDN, IND, KEN, ZAF, US-CA, US-NY, US-TX]
agents: 200000
fit_until: 2021-06-30

calibration:
  method: grid
  seeds: 8
  chunks: 2
  grid:
    group_size: [5, 15, 50]
    in_group: [0.3, 0.5, 0.7]
    sick_contacts: [0.3, 0.6, 0.9]
    transmission: [0.008, 0.009, 0.01, 0.011, 0.012, 0.013, 0.014]
    days: 250

allocation:
  priority_countries: 4

projection:
  days: 92
  replicates: 20
