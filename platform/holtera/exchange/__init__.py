"""Give a study out in forms that other programs open."""
