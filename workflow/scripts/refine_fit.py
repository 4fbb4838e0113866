from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.fit_stages import refine_fit
    from extfactor.app.study.folder import StudyFolder

    refine_fit(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
