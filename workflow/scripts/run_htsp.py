from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.folder import StudyFolder
    from extfactor.app.study.htsp_stages import run_htsp

    run_htsp(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
