"""The core for a circuit with any number of rounds. docs/stream-inside.md explains how it works."""
