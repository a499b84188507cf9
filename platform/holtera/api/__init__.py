"""What all routes under ``/api/v1/`` share."""
