"""Starting and reading psychometric reports."""
