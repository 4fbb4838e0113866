from pathlib import Path

from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.drawing import plot_simulation

    plot_simulation(Path(snakemake.input[0]))
