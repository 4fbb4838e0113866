from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.check_stages import bootstrap_fit
    from extfactor.study.folder import StudyFolder

    bootstrap_fit(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
