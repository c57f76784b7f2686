"""What is decoded: one round of a code, or a circuit."""
