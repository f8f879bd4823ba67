from qnonlin.devices.ibm.journal import Journal
from qnonlin.devices.ibm.settings import received
from qnonlin.devices.ibm.snapshot import snapshot
from qnonlin.jobs import Job


def main(job: Job) -> None:
    job.write(snapshot(journal=Journal(), account=received()["account"], **job.settings))
