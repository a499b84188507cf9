"""Columns of numbers: text tables, the exports of wearables, and MATLAB files."""
