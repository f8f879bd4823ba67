from qnonlin.jobs import job
from qnonlin.results import Results

with job(snakemake) as this:
    (dataset,) = this.calls(Results(this.study_folder, this.input))
    this.write(dataset)
