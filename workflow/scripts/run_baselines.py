from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.baseline_stages import run_baselines
    from extfactor.app.study.folder import StudyFolder

    run_baselines(StudyFolder.in_workflow(snakemake.wildcards.study))
