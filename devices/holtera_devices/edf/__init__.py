"""The European Data Format: EDF, EDF+, and BDF with its 24-bit samples."""
