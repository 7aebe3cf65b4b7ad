site_name: globalvax
site_description: Agent-based models for deciding where scarce vaccine should go

# The built site opens from a disk. Search needs `mkdocs serve`. Only equations and diagrams load a
# script from the network, and without one they show as their source text.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

nav:
  - Home: index.md
  - Tutorials:
      - A plan for your stockpile: tutorials/stockpile.md
      - A plan for your budget: tutorials/plan.md
      - In Python: tutorials/python.md
  - Guides:
      - Data: data.md
      - Fetching: fetching.md
      - Your own tables: tables.md
      - Regions: regions.md
      - Scenarios and the optimiser: allocation.md
      - Supply and demand: demand.md
      - What would change the advice: sweep.md
      - Pathogens: pathogens.md
      - Measles, cholera and mpox: transmission.md
      - A stockpile's campaigns: stockpile.md
      - A new outbreak: emergence.md
      - Forecasts and backtests: forecasts.md
      - Inside a country: local.md
      - The workflow: workflow.md
      - On a cluster: cluster.md
  - Methods and evidence:
      - Model: model.md
      - Calibration: calibration.md
      - True infections and deaths: burden.md
      - Results: results.md
      - Speed: speed.md
      - Verification: verification.md
  - Reference:
      - Settings: settings.md
      - All settings: all-settings.md
      - Outputs: outputs.md
      - Python API: api.md
      - Glossary: glossary.md
  - Contributing:
      - Development: development.md
      - Extending: extending.md

# Under --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format
  - toc: {permalink: true}

extra_javascript:
  - javascripts/equations.js

plugins:
  - search
