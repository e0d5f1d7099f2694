"""Reading past days from the journal, and the summaries that make that quick."""
