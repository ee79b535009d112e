"""Psychometrics on data frames."""
