"""Who sits which exam, from tables in any table."""
