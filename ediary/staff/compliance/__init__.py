"""Whom to call, and who has filled in what."""
