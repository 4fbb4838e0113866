from extfactor.study.folder import StudyFolder
from extfactor.study.refined_fit import refine_fit
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    refine_fit(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
