from pathlib import Path

from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.paper_values import tabulate_paper

    tabulate_paper(Path(snakemake.output[0]).parent)
