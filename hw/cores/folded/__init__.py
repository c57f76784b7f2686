"""The folded core, which serves any check matrix at a few edges a cycle."""
