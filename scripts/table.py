from qnonlin.files import write_csv
from qnonlin.jobs import job
from qnonlin.results import Results

with job(snakemake) as this:
    (table,) = this.calls(Results(this.study_folder, this.input))
    write_csv(this.output[0], list(table.columns), table.itertuples(index=False))
