"""The formats of resting ECG carts."""
