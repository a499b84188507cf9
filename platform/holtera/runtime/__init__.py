"""The processes that make up a running Holtera, and what they need from the machine."""
