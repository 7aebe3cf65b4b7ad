# conda env create --file envs/conda.yaml
# Conda gives Python alone. The packages come at the pinned versions, so there is one list of them.
name: globalvax
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - ..
