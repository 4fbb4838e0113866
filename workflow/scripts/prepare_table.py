from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.folder import StudyFolder
    from extfactor.app.study.preparation import prepare_table

    folder = StudyFolder.in_workflow(snakemake.wildcards.study)
    prepare_table(folder, inputs=snakemake.input.made, **snakemake.params.settings)
