"""What a practice venue adds to a desk: the coach, drills, the debrief, review and a class."""
