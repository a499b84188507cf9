"""Alerts: when they are raised, who is told and how, and who answers."""
