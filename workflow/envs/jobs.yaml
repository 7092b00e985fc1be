# What a job imports, for `snakemake --software-deployment-method conda`.
# A test keeps these pins equal to those in requirements.lock.
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - numpy==2.4.6
      - oxidd==0.13.0
      - pydantic==2.14.4
      - ruamel-yaml==0.19.1
      - scipy==1.17.1
