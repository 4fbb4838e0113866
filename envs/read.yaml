channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - numpy==2.4.6
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pyreadstat==1.3.8
      - python-calamine==0.11.0
      - scipy==1.17.1
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - netcdf4==1.7.6
      - rdata==1.1.0
      - xarray==2026.9.0
      - zarr==3.1.6
