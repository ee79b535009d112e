"""Errors, the clock, and the plumbing that every other package shares."""
