"""The published delineators."""
