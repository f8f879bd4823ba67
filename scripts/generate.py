from qnonlin.jobs import Job


def main(job: Job) -> None:
    (experiment,) = job.calls()
    job.write(experiment.to_dataset())
