from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.answer_stages import trace_curves
    from extfactor.app.study.folder import StudyFolder

    folder = StudyFolder.in_workflow(snakemake.wildcards.study)
    trace_curves(folder, **snakemake.params.settings)
