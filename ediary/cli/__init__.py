"""The entry point and its commands."""
