from pathlib import Path

from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.study.drawing import plot_simulation

    plot_simulation(Path(snakemake.input[0]), of_methods=True)
