"""The Holtera server. Programs use it through the command line and ``/api/v1/``, not by import."""

__all__: list[str] = []
