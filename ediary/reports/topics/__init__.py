"""The sections of a report. Each module runs its analyses on a `Chapter`, and returns what to print."""
