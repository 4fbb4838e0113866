channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - requests==2.34.2
      - tqdm==4.70.2
