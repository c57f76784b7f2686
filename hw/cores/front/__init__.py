"""The front end that turns I and Q into LLRs, before any core."""
