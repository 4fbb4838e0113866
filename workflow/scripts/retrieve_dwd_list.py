from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.sources.retrieve import downloader_of, retrieve_dwd_list

    retrieve_dwd_list(
        downloader_of(snakemake.config), manifest=snakemake.output[0], **snakemake.wildcards
    )
