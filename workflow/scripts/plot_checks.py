from extfactor.study.drawing import plot_checks
from extfactor.study.folder import StudyFolder
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    plot_checks(StudyFolder.in_workflow(snakemake.wildcards.study))
