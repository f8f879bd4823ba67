from qnonlin.calls import calls
from qnonlin.claims import COLUMNS, to_dataset
from qnonlin.files import write_csv
from qnonlin.jobs import Job


def main(job: Job) -> None:
    groups = calls(job)
    claims = [claim for group in groups for claim in group]
    job.write(to_dataset(claims))
    write_csv(job.named["table"], COLUMNS, ([getattr(c, key) for key in COLUMNS] for c in claims))
