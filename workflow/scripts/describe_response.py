from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import describe_response
    from extfactor.study.folder import StudyFolder

    describe_response(
        StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings
    )
