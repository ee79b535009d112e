"""Made-up trials."""
