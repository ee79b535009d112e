"""Telling patients that a diary is open."""
