"""Questionnaires as data: definitions, wording, skip logic and an entry's scores."""
