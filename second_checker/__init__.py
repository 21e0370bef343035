"""A second checker for gcp certificates, written from docs/ alone. See docs/second-checker.md."""
