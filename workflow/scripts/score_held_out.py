from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.check_stages import score_held_out
    from extfactor.study.folder import StudyFolder

    score_held_out(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
