"""The core for a matrix of circulants. docs/core.md explains how it works."""
