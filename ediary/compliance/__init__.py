"""Who has filled in what was due."""
