from extfactor.study.folder import StudyFolder
from extfactor.study.htsp_stages import tune_thresholds
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    tune_thresholds(StudyFolder.in_workflow(snakemake.wildcards.study))
