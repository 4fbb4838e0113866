from pathlib import Path

from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.index_page import write_index

    found = snakemake.input
    write_index(
        Path(snakemake.output[0]), found.studies, found.simulations, snakemake.params.skipped
    )
