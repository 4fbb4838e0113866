from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import plot_curves
    from extfactor.study.folder import StudyFolder

    plot_curves(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
