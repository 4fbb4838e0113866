from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.folder import StudyFolder
    from extfactor.app.study.htsp_stages import tune_thresholds

    tune_thresholds(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
