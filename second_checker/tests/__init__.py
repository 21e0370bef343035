"""Holds the second checker against gcp-check."""
