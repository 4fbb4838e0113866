from extfactor.study.overview import tabulate_paper
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    tabulate_paper(snakemake.output[0], snakemake.input)
