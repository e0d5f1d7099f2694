"""The market's data types: prices, times, records, commands, events, refusals and the rulebook."""
