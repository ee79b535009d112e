"""Read a plan, run it on a table, and judge the results."""
