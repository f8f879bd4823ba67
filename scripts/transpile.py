from qnonlin.jobs import Job
from qnonlin.stages.transpile import transpile


def main(job: Job) -> None:
    job.write(transpile(*job.read("circuits", "device"), job.rng, **job.settings))
