from extfactor.study.baseline_stages import run_baselines
from extfactor.study.folder import StudyFolder
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    run_baselines(StudyFolder.in_workflow(snakemake.wildcards.study))
