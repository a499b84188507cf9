"""Pulse, breathing and SpO2 from PPG, respiration, ECG and accelerometer channels."""
