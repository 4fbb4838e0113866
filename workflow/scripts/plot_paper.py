from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_paper
    from extfactor.app.study.folder import StudyFolder

    plot_paper(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
