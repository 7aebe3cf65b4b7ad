# Every region with reports, and the best methods here: the preset for real work.
# docs/settings.md explains every key.
regions: covered
agents: 20000
fit_until: 2021-06-30

calibration:
  method: tracking
  chunks: 1
  tracking:
    # As many as are used: `replicates` and `planning_replicates` together.
    members: 12
    reported_share: estimate
    usual_infections: 0.0015
    in_group: 0
    most_people_per_agent: 2000
    most_agents_factor: 4

demography:
  bands: decades

travel:
  model: trips
  limits:
    # A round figure: international arrivals fell by about 70% (World Tourism Organization).
    - {start: 2020-03-15, end: 2022-06-30, share: 0.3}

# Round figures of the size that studies of 2021 reported. Change them to suit your question.
disease:
  immunity_half_life_days: 540
  against_death: 0.8
  variants:
    # Omicron. It is ignored by any fit that ends before it starts.
    - {start: 2021-12-01, takeover_days: 42, escape: 0.6, severity: 0.4}
  variants_per_year: 1.5

vaccination:
  uptake: 0.9
  products:
    - share: 0.5
      efficacy: 0.9
      against_transmission: 0.3
      against_death: 0.7
      doses: 2
      interval_days: 21
      delay_days: 10
      partial_protection: 0.6
      half_life_days: 365
    - share: 0.5
      efficacy: 0.658
      against_transmission: 0.3
      against_death: 0.7
      doses: 2
      interval_days: 28
      delay_days: 14
      partial_protection: 0.7
      half_life_days: 365

allocation:
  objective: true_deaths
  days: 92
  capacity: best-month
  boosters: true

scenarios:
  - baseline
  - minimum-10
  - minimum-10-comparator
  - minimum-20
  - minimum-20-comparator
  - minimum-26
  - minimum-26-comparator
  - recent-cases
  - recent-prevalence
  - projected-cases
  - projected-prevalence
  - population
  - optimal
  - adaptive
  - optimal-10
  - optimal-20

projection:
  days: 365
  # Few, so that a laptop is done in ten minutes. For ranges to quote, take 28, and 32 members.
  replicates: 8
  planning_replicates: 4
