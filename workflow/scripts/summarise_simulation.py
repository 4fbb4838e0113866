from pathlib import Path

from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.simulating import summarise_simulation

    folder = Path(snakemake.output.summary).parent
    summarise_simulation(folder, snakemake.input, snakemake.wildcards.grid)
