from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.check_stages import score_held_out
    from extfactor.app.study.folder import StudyFolder

    score_held_out(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
