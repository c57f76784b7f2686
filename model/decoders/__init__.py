"""The decoders that users call."""
