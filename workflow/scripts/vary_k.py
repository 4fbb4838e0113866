from extfactor.study.check_stages import vary_k
from extfactor.study.folder import StudyFolder
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    vary_k(StudyFolder.in_workflow(snakemake.wildcards.study))
