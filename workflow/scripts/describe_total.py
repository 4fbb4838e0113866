from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import describe_total
    from extfactor.study.folder import StudyFolder

    describe_total(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
