import os
import sys
import time
from pathlib import Path

from snakemake import __version__ as snakemake_version

from extfactor.errors import InputError
from extfactor.app.workflow.configuration import checked_config, with_defaults
from extfactor.app.workflow.launch import workflow_folder
from extfactor.app.workflow.requirements import warning_of_snakemake

STARTED = time.time()
DEFAULT_CONFIG = workflow_folder() / "config.yaml"

if newer := warning_of_snakemake(snakemake_version):
    print(newer, file=sys.stderr)

if workflow.modifier.is_main_snakefile():

    configfile: DEFAULT_CONFIG

    if Path("config.yaml").is_file() and not DEFAULT_CONFIG.samefile("config.yaml"):

        configfile: "config.yaml"

else:
    # As a module, the workflow must leave the importer's config as it is.
    config = with_defaults(config, DEFAULT_CONFIG)

try:
    config.update(
        checked_config(
            config,
            workflow_folder() / "workflow" / "schemas" / "config.schema.yaml",
            [Path(str(path)) for path in workflow.configfiles],
            Path(os.environ.get("PWD", ".")),
        )
    )
except InputError as error:
    sys.exit(f"error: {error}")
