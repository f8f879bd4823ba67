rule snapshot:
    """The calibration of a fake backend or device model."""
    output:
        "results/devices/{device}.nc",
    wildcard_constraints:
        device=r"(?!ibm_)\w+",
    params:
        files=job_files,
        job=lambda w: dag.job("snapshot", name=w.device, model=config["device_models"].get(w.device)),
    log:
        "logs/devices/{device}.log",
    conda:
        ENVIRONMENT
    threads: 1
    shell:
        RUN_JOB
