from qnonlin.jobs import Job
from qnonlin.report.summary import summarise


def main(job: Job) -> None:
    files = job.named["png"], job.named["tables"], job.named["estimates"]
    job.write(summarise(*job.read("claims"), *files, **job.settings))
