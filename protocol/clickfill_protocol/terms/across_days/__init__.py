"""The records, commands and events of the rules that span days: a file for each."""
