from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import plot_two_stage
    from extfactor.study.folder import StudyFolder

    plot_two_stage(StudyFolder.in_workflow(snakemake.wildcards.study))
