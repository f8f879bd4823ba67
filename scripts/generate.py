from qnonlin.jobs import job
from qnonlin.results import Results

with job(snakemake) as this:
    (experiment,) = this.calls(Results(this.study_folder, this.input))
    this.write(experiment.to_dataset())
