"""What a patient's phone calls."""
