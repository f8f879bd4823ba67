"""The stages of the pipeline, each a plain function from datasets to a dataset."""
