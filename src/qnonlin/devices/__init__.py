"""Where circuits run: the ideal simulator, simulated devices and IBM hardware."""
