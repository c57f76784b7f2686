"""Errors, checks of arguments, limits and reports, which every other part uses."""
