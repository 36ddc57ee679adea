"""Books: many contracts, one a row, as analysts keep them in spreadsheets."""
