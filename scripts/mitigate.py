from qnonlin.jobs import job
from qnonlin.stages.mitigate import mitigate

with job(snakemake) as this:
    this.write(mitigate(*this.read("counts")))
