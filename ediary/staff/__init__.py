"""The staff's pages: thin views that check access and call a service."""
