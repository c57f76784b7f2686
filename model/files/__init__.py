"""Reading and writing files: matrices, readouts and results."""
