# Seasonal influenza in the US states, fitted to FluSight's weekly hospital admissions alone.
# docs/forecasts.md explains the study, and docs/all-settings.md every key.
pathogen: seasonal-influenza
regions: covered
agents: 50000
fit_until: latest

calibration:
  method: tracking
  chunks: 1
  tracking:
    members: 32
    in_group: 0
    most_agents_factor: 1
    # persistence and spread were chosen on the season of 2023-24.
    persistence: 0.6
    spread: 1.2

demography:
  bands: decades

travel:
  model: trips

# These are round figures. If the snapshot has no table of doses, nobody starts vaccinated.
vaccination:
  uptake: 0.6
  products:
    - {share: 1, efficacy: 0.4, against_death: 0.25, delay_days: 14, half_life_days: 240}

allocation:
  level: region
  objective: true_deaths
  stock: 20,000,000
  days: 56
  dose_prices: [20]
  delivery_price: 20

scenarios: [baseline, population, seniors, optimal, adaptive]

projection:
  days: 182
  replicates: 16

backtest:
  reference_day: saturday
  days: 28
  targets: {admissions: wk inc flu hosp}

report:
  currency: US$
