"""The report: one self-contained page over the studies that have run."""
