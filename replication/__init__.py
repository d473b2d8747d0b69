"""Regenerates the published tables and figures through the public API. See docs/evidence.md."""
