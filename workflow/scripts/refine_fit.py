from extfactor.study.fit_stages import refine_fit
from extfactor.study.folder import StudyFolder
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    refine_fit(StudyFolder.in_workflow(snakemake.wildcards.study), **snakemake.params.settings)
