"""Data arriving in bulk. An import is all or nothing, and safe to run again."""
