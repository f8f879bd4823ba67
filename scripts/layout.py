from qnonlin.jobs import Job
from qnonlin.stages.layout import layout


def main(job: Job) -> None:
    job.write(layout(*job.read("circuits", "transpiled", "device"), job.rng))
