# Zhou et al. (2021): vaccinating by place and age, in a synthetic city. See docs/local.md.
study: trajectories

vaccination:
  products:
    - {share: 1, efficacy: 0.9}

projection:
  days: 200
  replicates: 10
