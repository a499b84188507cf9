"""Sending live data to Holtera: the chunks, a client, and a listener for HL7."""
