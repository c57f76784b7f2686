"""What `synthesize` built, read back as gates that can be simulated."""
