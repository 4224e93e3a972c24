# For conda, mamba or micromamba:
#   conda env create --file environment.yaml && conda activate stationplan
# Conda installs Python, and pip installs the libraries at the versions that we test.
name: stationplan
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .
