from qnonlin.calls import calls
from qnonlin.jobs import Job
from qnonlin.plotting import save, use_style


def main(job: Job) -> None:
    use_style()
    figures = calls(job)
    for figure, pdf, png in zip(figures, job.named["pdf"], job.named["png"], strict=True):
        save(figure, pdf, png)
