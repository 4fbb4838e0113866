from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.folder import StudyFolder
    from extfactor.app.study.summary import write_report

    write_report(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
