"""The market's words: prices, times, records, commands, events, refusals and the rulebook."""
