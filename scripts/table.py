from qnonlin.calls import calls
from qnonlin.files import write_csv
from qnonlin.jobs import Job


def main(job: Job) -> None:
    (table,) = calls(job)
    write_csv(job.output[0], list(table.columns), table.itertuples(index=False))
