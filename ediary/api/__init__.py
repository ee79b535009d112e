"""The JSON API, for devices and for staff."""
