channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - basemap-data==2.0.0
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - networkx==3.6.1
      - numpy==2.4.6
      - pandas==3.1.2
      - scipy==1.17.1
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - netcdf4==1.7.6
      - xarray==2026.9.0
