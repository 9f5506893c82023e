"""Numbering, rendering, signing and verifying certificates, and what customers see of them."""
