# The preset for real work on COVID-19: every region that has reports, fitted by tracking.
# docs/all-settings.md explains every key.
regions: covered
agents: 20000
fit_until: 2021-06-30

calibration:
  method: tracking
  chunks: 1
  tracking:
    # One posterior sample is needed for each of `replicates` and `planning_replicates`.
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

# These are round figures for COVID-19, like those reported in 2021. Change them to suit.
disease:
  immunity_half_life_days: 540
  against_death: 0.8
  variants:
    # This variant is Omicron. It is ignored by any fit that ends before it starts.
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
  own_supply: forecast
  # A curve that has always been slow cannot show a lack of takers. In a survey, 30% of Russians
  # would take a vaccine (Solís Arce et al. 2021). Add any other ceiling that you know.
  uptakes: {RUS: 0.3}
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
  # These are few, so that a laptop finishes in ten minutes. For ranges that you will quote, set
  # replicates to 28 and calibration.tracking.members to 32.
  replicates: 8
  planning_replicates: 4
