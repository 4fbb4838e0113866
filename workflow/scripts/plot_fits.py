from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_fits
    from extfactor.app.study.folder import StudyFolder

    plot_fits(StudyFolder.in_workflow(snakemake.wildcards.study))
