"""The patient's app: a shell page, and the modules that draw the diary in the browser."""
