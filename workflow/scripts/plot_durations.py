from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_durations
    from extfactor.app.study.folder import StudyFolder

    plot_durations(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
