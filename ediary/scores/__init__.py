"""Daily, weekly and visit scores, kept up to date by the workers."""
