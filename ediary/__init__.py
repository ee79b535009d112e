"""eDiary: an electronic patient diary for clinical trials."""

__version__ = "0.1.0"
