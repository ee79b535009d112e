"""Enrolling participants, and each one's page."""
