# These rules have no params, so no change of settings or code repeats a download.


rule retrieve_nhanes:
    """Download one NHANES file."""
    output:
        "downloads/manifests/nhanes/{year}/{file}.json",
    log:
        "logs/retrieve_nhanes/{year}_{file}.log",
    localrule: True
    conda:
        "../../envs/retrieve.yaml"
    resources:
        connections=1,
        mem_mb=300,
        runtime=30,
    script:
        "../scripts/retrieve_nhanes.py"


rule retrieve_file:
    """Download a study's own table, and check its hash."""
    output:
        "downloads/manifests/files/{key}.json",
    log:
        "logs/retrieve_file/{key}.log",
    localrule: True
    conda:
        "../../envs/retrieve.yaml"
    resources:
        connections=1,
        mem_mb=300,
        runtime=30,
    script:
        "../scripts/retrieve_file.py"


rule retrieve_dwd_list:
    """Download DWD's list of stations for one product."""
    output:
        "downloads/manifests/dwd/{product}/stations.json",
    log:
        "logs/retrieve_dwd_list/{product}.log",
    localrule: True
    conda:
        "../../envs/retrieve.yaml"
    resources:
        connections=1,
        mem_mb=300,
        runtime=30,
    script:
        "../scripts/retrieve_dwd_list.py"


rule retrieve_dwd_station:
    """Find one station's zips on DWD's directory page, and download them."""
    output:
        "downloads/manifests/dwd/{product}/{station}.json",
    log:
        "logs/retrieve_dwd_station/{product}_{station}.log",
    localrule: True
    conda:
        "../../envs/retrieve.yaml"
    resources:
        connections=1,
        mem_mb=300,
        runtime=30,
    script:
        "../scripts/retrieve_dwd_station.py"
