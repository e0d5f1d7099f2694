"""Features that the desks of several roles share."""
