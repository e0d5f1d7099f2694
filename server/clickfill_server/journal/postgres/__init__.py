"""The journal on PostgreSQL. It needs the extra clickfill[postgres], so import it only for such a venue."""
