"""`haulplan serve`: plans each day at its cutoff and on request, and publishes each answer once."""
