from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.check_stages import vary_k
    from extfactor.app.study.folder import StudyFolder

    vary_k(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
