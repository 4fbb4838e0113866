from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.baseline_stages import compare_directions
    from extfactor.app.study.folder import StudyFolder

    compare_directions(
        StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings
    )
