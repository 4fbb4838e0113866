from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.baseline_stages import run_baselines
    from extfactor.study.folder import StudyFolder

    run_baselines(StudyFolder.in_workflow(snakemake.wildcards.study))
