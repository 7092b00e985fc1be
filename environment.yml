# conda env create -f environment.yml && conda activate reliplan
name: reliplan
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
