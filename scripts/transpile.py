from qnonlin.jobs import job
from qnonlin.stages.transpile import transpile

with job(snakemake) as this:
    this.write(transpile(*this.read("circuits", "device"), this.rng, **this.settings))
