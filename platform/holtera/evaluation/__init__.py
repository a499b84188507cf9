"""Score the engine against annotated WFDB records. Needs no server."""
