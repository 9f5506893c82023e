"""The bench agent: reads serial instruments and sends their readings to a Suyuan site."""

__version__ = "0.1.0"
