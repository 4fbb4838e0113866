from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import describe_total
    from extfactor.app.study.folder import StudyFolder

    describe_total(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
