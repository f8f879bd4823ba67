from pathlib import Path

from qnonlin import store
from qnonlin.files import write_text
from qnonlin.jobs import job
from qnonlin.report.page import render

with job(snakemake) as this:
    summaries = {Path(file).parent.name: store.read(file) for file in this.input.summaries}
    write_text(this.output[0], render(summaries))
