"""What a practice venue adds to a desk: coaching, drills, the debrief, review and the instructor's view."""
