# conda env create -f envs/environment.yaml, or snakemake --software-deployment-method conda
name: qnonlin
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
