"""Devices, entries and corrections."""
