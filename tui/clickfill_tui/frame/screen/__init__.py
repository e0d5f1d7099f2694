"""The parts of the screen around a desk's panels, and their layout."""
