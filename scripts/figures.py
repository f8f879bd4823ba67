from qnonlin.jobs import job
from qnonlin.plotting import save, use_style
from qnonlin.results import Results

with job(snakemake) as this:
    use_style()
    figures = this.calls(Results(this.study_folder, this.input))
    for figure, pdf, png in zip(figures, this.output.pdf, this.output.png, strict=True):
        save(figure, pdf, png)
