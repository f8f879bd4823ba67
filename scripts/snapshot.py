from qnonlin.devices import sources
from qnonlin.jobs import job

with job(snakemake) as this:
    name, model = this.settings["name"], this.settings["model"]
    this.write(sources.load(name) if model is None else sources.from_figures(name, **model))
