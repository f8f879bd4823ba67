from qnonlin.files import write_csv
from qnonlin.jobs import Job


def main(job: Job) -> None:
    (table,) = job.calls()
    write_csv(job.output[0], list(table.columns), table.itertuples(index=False))
