from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import map_two_stage
    from extfactor.app.study.folder import StudyFolder

    map_two_stage(StudyFolder.in_workflow(snakemake.wildcards.study))
