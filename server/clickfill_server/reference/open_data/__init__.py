"""TPEx's open data: fetching its tables, and reading the averages and notices of the days that were kept."""
