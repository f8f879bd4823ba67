rule summarise:
    """All that the report shows of one study."""
    input:
        unpack(lambda w: dag.summary_inputs(w.study)),
    output:
        "results/{study}/summary.nc",
    params:
        files=job_files,
        job=lambda w: dag.summary_job(w.study),
    log:
        "logs/{study}/summarise.log",
    conda:
        ENVIRONMENT
    localrule: True
    threads: 1
    shell:
        RUN_JOB


rule report:
    """One self-contained page over the studies that have run."""
    input:
        summaries=summaries,
    output:
        report("results/report.html", category="Report", labels={"page": "report"}),
    params:
        files=job_files,
        job=lambda w: dag.job("report", templates=dag.templates()),
    log:
        "logs/report.log",
    conda:
        ENVIRONMENT
    localrule: True
    threads: 1
    shell:
        RUN_JOB
