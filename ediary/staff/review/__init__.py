"""Queries, signatures and the lock."""
