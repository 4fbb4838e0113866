"""CDC and DWD: addresses, downloads and formats. Also the bundled example."""
