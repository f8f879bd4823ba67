from qnonlin.calls import calls
from qnonlin.jobs import Job


def main(job: Job) -> None:
    (experiment,) = calls(job)
    job.write(experiment.to_dataset())
