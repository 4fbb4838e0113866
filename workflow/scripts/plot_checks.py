from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_checks
    from extfactor.app.study.folder import StudyFolder

    plot_checks(StudyFolder.in_workflow(snakemake.wildcards.study))
