"""The core for a circuit with any number of rounds. docs/stream.md explains how it works."""
