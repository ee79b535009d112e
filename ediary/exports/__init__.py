"""Data leaving in bulk."""
