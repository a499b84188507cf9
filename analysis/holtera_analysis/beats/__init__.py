"""What each beat is: its class, its marks, and its template."""
