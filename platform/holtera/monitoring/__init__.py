"""Devices, their streams and spot values, and the state of each monitored patient."""
