"""Checking the record: queries, signatures and the lock."""
