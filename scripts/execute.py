from qnonlin import store
from qnonlin.jobs import Job
from qnonlin.stages.execute import execute, gather


def main(job: Job) -> None:
    if parts := job.named.get("parts"):
        job.write(gather([store.read(part) for part in parts]))
    else:
        job.write(execute(*job.read("circuits", "layout", "device"), job.rng, **job.settings))
