from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.sources.retrieve import retrieve_file

    retrieve_file(snakemake.config, snakemake.wildcards.key, snakemake.output[0])
