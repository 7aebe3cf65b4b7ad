# Cholera among districts or countries, from weekly cases. docs/transmission.md explains the model.
# Without --snapshot, it runs on a made-up outbreak. Papers were read in abstract, unless a comment
# says that a figure is second-hand.
pathogen: cholera
snapshot: synthetic
regions: covered
fit_until: latest
# A region of up to this many people has an agent for each.
agents: 2,000,000

calibration:
  method: tracking
  chunks: 1
  tracking: {members: 24, in_group: 0, most_agents_factor: 1}

demography:
  bands: [0, 1, 5, 15, 30, 45, 60]

travel:
  model: trips

vaccination:
  # Campaigns take everyone over one year old, as in Iraq in 2015 (Lam et al. 2017).
  ages: [1, 100]
  # In surveys after the stockpile's campaigns of 2013-18, a mean of 84.6% had at least one dose
  # (Pezzoli 2020).
  uptake: 0.85
  products:
    - share: 1
      # One dose of killed oral vaccine is 60% effective after a year, and 47% after two (Xu et
      # al. 2024). These are the start and the half-life of an exponential through both points.
      # The studies counted medically attended cholera. Equal protection against infection is an
      # assumption, and so is equal protection at all ages: two doses give half as much under 5.
      efficacy: 0.77
      half_life_days: 1040
      # This is an assumption.
      delay_days: 7

allocation:
  level: region
  objective: true_deaths
  # Replace these with your own stock, the days that a campaign takes to start, and the share of
  # the people that it can vaccinate in a day.
  stock: 500,000
  lead_days: 7
  capacity: 0.1
  # A campaign takes at least 20% of a region's eligible people, or of the stock if that is less.
  # That a smaller one is not worth mounting is an assumption.
  campaigns: {smallest: 20%}
  own_supply: none
  futures: 100
  # Euvichol-Plus cost about $1.30 in 2018 (second-hand, from Precision Vaccinations' report of
  # its launch). The price today was not checked.
  dose_prices: [1.30]

scenarios: [baseline, population, attack-rate, first-come, hotspots, optimal]

projection:
  days: 182
  replicates: 20
  planning_replicates: 4

hindsight:
  days: 182
  scenarios: [population, attack-rate, first-come, hotspots, optimal, adaptive]

backtest:
  days: 182
