"""A study's psychometric report."""
