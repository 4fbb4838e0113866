from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.folder import StudyFolder
    from extfactor.study.summary import write_report

    write_report(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
