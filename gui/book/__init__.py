"""The Book tab: a spreadsheet of contracts, priced row by row."""
