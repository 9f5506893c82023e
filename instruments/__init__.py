"""Customers' devices, the laboratory's standards, and the benches that read instruments."""
