from qnonlin.jobs import job
from qnonlin.stages.layout import layout

with job(snakemake) as this:
    this.write(layout(*this.read("circuits", "transpiled", "device"), this.rng))
