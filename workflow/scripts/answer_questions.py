from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.answer_stages import answer_questions
    from extfactor.app.study.folder import StudyFolder

    folder = StudyFolder.in_workflow(snakemake.wildcards.study)
    answer_questions(folder, **snakemake.params.settings)
