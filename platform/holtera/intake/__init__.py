"""Uploads that arrive in pieces, and become one study or many."""
