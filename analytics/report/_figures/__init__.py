"""The drawings. Each function takes an empty matplotlib figure, then what to draw."""
