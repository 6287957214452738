"""The settings, the samples, and what the rules share.

Users' text reaches a command only through `:q`, which quotes it. Wildcards hold only what `file_name` makes of it.
"""

import os
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

sys.path.insert(0, os.path.join(workflow.basedir, "scripts"))
import sample_sheet

validate(config, "../schemas/config.schema.yaml")

try:
    # Every cluster job reads the sheet again, and need not look for all the others' files.
    SAMPLES = sample_sheet.read(Path(config["samples"]), check_files=workflow.is_main_process)
except sample_sheet.SheetError as error:
    raise WorkflowError(str(error)) from None

SHARDS = [f"{shard}of{config['shards']}" for shard in range(1, config["shards"] + 1)]
REGIONS = [f"{region}of{config['regions']}" for region in range(1, config["regions"] + 1)]

INDEX = "results/reference/genome.astern"
FASTA = "results/reference/genome.fa"
BAM = "results/bam/{sample}.bam"

# What astern-align needs besides the index and the memory for sorting.
ALIGN_BASE_MB = 1000
# The files that it writes beside SAMPLE_mqc.json.
PLOT_ENDINGS = [f".{plot}_mqc.json" for plot in ("insert_sizes", "mapq", "depth")]


wildcard_constraints:
    sample=sample_sheet.FILE_NAME,
    library=sample_sheet.FILE_NAME,
    lane=sample_sheet.FILE_NAME,
    shard=r"\d+of\d+",
    region=r"\d+of\d+",


def options(key):
    """The words of a setting such as `align_options`. As a function, since Snakemake reads braces in plain text."""
    return lambda wildcards: shlex.split(config[key])


def growing(amount):
    """A resource that doubles with each retry, in case the job was killed for exceeding it.

    `amount` is a number, or a function of the job's input.
    """
    return lambda wildcards, input, attempt: int(amount(input) if callable(amount) else amount) * 2 ** (attempt - 1)


def megabytes(path):
    return os.path.getsize(path) / 1e6
