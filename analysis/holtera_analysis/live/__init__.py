"""The engine on a moving window, and the conditions for which someone is alerted."""
