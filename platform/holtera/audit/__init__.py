"""The append-only trail of who read or changed what."""
