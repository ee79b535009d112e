"""From the results to blocks: one module for each section of a plan."""
