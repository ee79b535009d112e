"""Confirmatory factor analysis by ML and by WLSMV."""
