from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.check_stages import bootstrap_fit
    from extfactor.app.study.folder import StudyFolder

    bootstrap_fit(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
