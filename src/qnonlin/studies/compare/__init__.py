"""A user's own comparison, as jobs of the workflow. `qnonlin compare` asks for them."""
