"""The cores, behind one interface."""
