# Mpox among districts or countries, from weekly cases. docs/transmission.md explains the model.
# Without --snapshot, it runs on a made-up outbreak. Papers were read in abstract, unless a comment
# says that a figure is second-hand.
pathogen: mpox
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
  bands: [0, 5, 10, 18, 30, 45, 60]

travel:
  model: trips

vaccination:
  # The WHO prequalified MVA-BN for adults in September 2024, and allowed off-label use for
  # children in outbreaks (second-hand, from news reports). Taking all adults, and not only those
  # at high risk, is an assumption.
  ages: [18, 100]
  # This is an assumption.
  uptake: 0.8
  products:
    - share: 1
      # Two doses, four weeks apart, are 82% effective, and one is 76% (the WHO in 2024,
      # second-hand from news reports). Studies give 66% to 90% for two, and 35% to 86% for one
      # (Mason et al. 2024). They are from high-income countries, so their use for clade I in
      # Africa is an assumption.
      efficacy: 0.82
      doses: 2
      interval_days: 28
      # This is 76% over 82%.
      partial_protection: 0.93
      # The studies count protection from 14 days after a dose (Mason et al. 2024).
      delay_days: 14
      # That protection does not wane within a projection is an assumption.
      half_life_days: null

allocation:
  level: region
  objective: true_deaths
  # Replace these with your own stock, the days that a campaign takes to start, and the share of
  # the people that it can vaccinate in a day.
  stock: 100,000
  lead_days: 7
  capacity: 0.1
  # A campaign takes at least 20% of a region's eligible people, or of the stock if that is less.
  # That a smaller one is not worth mounting is an assumption.
  campaigns: {smallest: 20%}
  own_supply: none
  futures: 100
  # UNICEF agreed a price of up to $65 in September 2024 (its announcement, reprinted by
  # allAfrica).
  dose_prices: [65]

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
