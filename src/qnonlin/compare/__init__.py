"""Which construction suits your function, inputs and device. Start at `qnonlin.compare.api`."""
