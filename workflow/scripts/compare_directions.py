from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.baseline_stages import compare_directions
    from extfactor.study.folder import StudyFolder

    compare_directions(
        StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings
    )
