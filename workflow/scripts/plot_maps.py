from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import plot_maps
    from extfactor.study.folder import StudyFolder

    plot_maps(StudyFolder.in_workflow(snakemake.wildcards.study))
