from pathlib import Path

from qnonlin import store
from qnonlin.files import write_text
from qnonlin.jobs import Job
from qnonlin.report.page import render


def main(job: Job) -> None:
    summaries = {Path(file).parent.name: store.read(file) for file in job.named["summaries"]}
    write_text(job.output[0], render(summaries))
