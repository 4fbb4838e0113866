from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import plot_fits
    from extfactor.study.folder import StudyFolder

    plot_fits(StudyFolder.in_workflow(snakemake.wildcards.study))
