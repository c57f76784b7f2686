"""The boards, and the families of their FPGAs."""
