"""Fixtures and stand-ins for users, shared by all the tests."""
