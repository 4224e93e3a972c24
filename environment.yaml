# For conda, mamba or micromamba:
#   conda env create --file environment.yaml && conda activate stationplan
# Conda gives Python, and pip the libraries, at the versions that are tested.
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
