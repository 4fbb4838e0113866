from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_two_stage
    from extfactor.app.study.folder import StudyFolder

    plot_two_stage(StudyFolder.in_workflow(snakemake.wildcards.study))
