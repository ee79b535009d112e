"""Checking the audit trail, and a study's data against it."""
