from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.stations import read_dwd_station

    station = snakemake.wildcards.station
    read_dwd_station(snakemake.input[0], snakemake.output[0], station, snakemake.params.settings)
