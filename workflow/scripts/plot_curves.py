from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_curves
    from extfactor.app.study.folder import StudyFolder

    plot_curves(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
