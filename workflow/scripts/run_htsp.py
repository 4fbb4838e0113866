from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.folder import StudyFolder
    from extfactor.study.htsp_stages import run_htsp

    run_htsp(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
