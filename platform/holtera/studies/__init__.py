"""Studies: an upload, its stored signal, its analysis job and its result."""
