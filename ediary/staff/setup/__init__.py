"""Creating and amending a study, and its team."""
