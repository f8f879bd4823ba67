from qnonlin.calls import calls
from qnonlin.jobs import Job


def main(job: Job) -> None:
    (dataset,) = calls(job)
    job.write(dataset)
