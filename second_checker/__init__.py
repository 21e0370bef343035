"""A second checker for gcp certificates, written from docs/ alone. See docs/spec/second-checker.md."""
