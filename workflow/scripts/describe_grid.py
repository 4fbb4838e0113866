from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import describe_grid
    from extfactor.study.folder import StudyFolder

    describe_grid(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
