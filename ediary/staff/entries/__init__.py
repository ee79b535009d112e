"""Entries: reading, transcribing, correcting, and deciding on held ones."""
