rule summarise:
    """All that the report shows of one study."""
    input:
        unpack(lambda w: dag.summary_inputs(w.study)),
    output:
        "results/{study}/summary.nc",
    params:
        job=lambda w: dag.summary_job(w.study),
    log:
        "logs/{study}/summarise.log",
    conda:
        ENVIRONMENT
    localrule: True
    threads: 1
    script:
        "../../scripts/summarise.py"


rule report:
    """One self-contained page over the studies that have run."""
    input:
        summaries=summaries,
        templates=sorted(path for path in TEMPLATES.iterdir() if path.suffix in (".html", ".css")),
    output:
        report("results/report.html", category="Report", labels={"page": "report"}),
    params:
        job=lambda w: dag.job("report"),
    log:
        "logs/report.log",
    conda:
        ENVIRONMENT
    localrule: True
    threads: 1
    script:
        "../../scripts/report.py"
