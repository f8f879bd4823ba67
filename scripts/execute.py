from qnonlin.jobs import job
from qnonlin.stages.execute import execute

with job(snakemake) as this:
    this.write(execute(*this.read("circuits", "layout", "device"), this.rng, **this.settings))
