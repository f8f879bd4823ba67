from qnonlin.jobs import job
from qnonlin.report.summary import summarise

with job(snakemake) as this:
    files = this.input.png, this.input.tables, this.input.estimates
    this.write(summarise(*this.read("claims"), *files, **this.settings))
