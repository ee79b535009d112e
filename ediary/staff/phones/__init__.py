"""A participant's phones and reminders."""
