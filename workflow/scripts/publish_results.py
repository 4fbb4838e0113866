from os.path import commonpath, relpath
from pathlib import Path

from extfactor.app.workflow.logs import logged

with logged(snakemake.log[0]):
    from extfactor.app.study.publishing import publish

    source, target = Path(commonpath(snakemake.input)), Path(commonpath(snakemake.output))
    publish(source, target, [relpath(path, source) for path in snakemake.input])
