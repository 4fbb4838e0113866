channels:
  - conda-forge
dependencies:
  - python=3.13.16
  - requests=2.34.2
  - tqdm=4.70.1
