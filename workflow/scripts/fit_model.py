from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.fit_stages import fit_model
    from extfactor.app.study.folder import StudyFolder

    fit_model(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
