"""Scripts that load the CSV files into a statistics program, with types and labels."""
