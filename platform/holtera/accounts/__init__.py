"""People who can sign in. What they may do is settled by each clinic."""
