from qnonlin.jobs import job
from qnonlin.stages.estimate import estimate

with job(snakemake) as this:
    this.write(estimate(*this.read("circuits", "counts", "mitigated")))
