from pathlib import Path

from extfactor.study.drawing import plot_simulation
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    plot_simulation(Path(snakemake.input[0]))
