"""The Rasch partial credit model, by conditional maximum likelihood."""
