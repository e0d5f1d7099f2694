"""Reading the files that users give the server: tables of stocks, dealers and prices, and the venue's settings."""
