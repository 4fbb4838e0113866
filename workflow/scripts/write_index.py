from pathlib import Path

from extfactor.study.overview import write_index
from extfactor.workflow.logs import logged

with logged(snakemake.log[0]):
    found = snakemake.input
    write_index(
        Path(snakemake.output[0]), found.studies, found.simulations, snakemake.params.skipped
    )
