from qnonlin.claims import COLUMNS, to_dataset
from qnonlin.files import write_csv
from qnonlin.jobs import job
from qnonlin.results import Results

with job(snakemake) as this:
    groups = this.calls(Results(this.study_folder, this.input))
    claims = [claim for group in groups for claim in group]
    this.write(to_dataset(claims))
    write_csv(this.output.table, COLUMNS, ([getattr(c, key) for key in COLUMNS] for c in claims))
