from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.folder import StudyFolder
    from extfactor.study.total_stage import describe_total

    describe_total(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
