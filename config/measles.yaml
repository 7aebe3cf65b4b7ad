# Measles among districts or countries, from weekly cases. docs/transmission.md explains the model.
# Without --snapshot, it runs on a made-up outbreak. Papers were read in abstract, unless a comment
# says that a figure is second-hand.
pathogen: measles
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
  bands: [0, 0.5, 1, 5, 10, 15, 25, 45]

travel:
  model: trips

vaccination:
  # Campaigns in emergencies commonly take children from 6 months to under 15 years (Minetti et
  # al. 2013).
  ages: [0.5, 15]
  # This is an assumption.
  uptake: 0.9
  # That a dose either protects for life or fails is an assumption.
  protection: all-or-nothing
  products:
    - share: 1
      # From 12 months of age, one dose has a median effectiveness of 92.5%, in studies that
      # verified doses and cases (Uzicanin and Zimmerman 2011). At 9 to 11 months it is 84.0%.
      efficacy: 0.925
      # This is an assumption.
      delay_days: 14

allocation:
  level: region
  objective: true_deaths
  # Replace these with your own stock, the days that a campaign takes to start, and the share of
  # the people that it can vaccinate in a day.
  stock: 300,000
  lead_days: 7
  capacity: 0.1
  # A campaign takes at least 20% of a region's eligible people, or of the stock if that is less.
  # That a smaller one is not worth mounting is an assumption.
  campaigns: {smallest: 20%}
  own_supply: none
  futures: 100
  # UNICEF's supply catalogue gives an indicative $1.98 for a vial of five doses (undated).
  dose_prices: [0.40]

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
