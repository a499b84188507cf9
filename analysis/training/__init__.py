"""Training and scoring of the shipped models. Not part of the wheel."""
