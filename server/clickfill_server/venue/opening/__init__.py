"""Opening a day. `next_day.py` lists the steps, and an edit to the settings is previewed by running them."""
