from qnonlin.jobs import Job
from qnonlin.stages.execute import execute


def main(job: Job) -> None:
    job.write(execute(*job.read("circuits", "layout", "device"), job.rng, **job.settings))
