from qnonlin.jobs import Job


def main(job: Job) -> None:
    (dataset,) = job.calls()
    job.write(dataset)
