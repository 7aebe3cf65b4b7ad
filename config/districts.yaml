# Minoza, Bongolan and Rayo (2021): one pulse over Quezon City's districts. See docs/local.md.
# Shares by district are illustrative; districts.file brings your own.
study: districts
agents: 100000

vaccination:
  products:
    - {share: 1, efficacy: 1}

projection:
  days: 270
  replicates: 10
