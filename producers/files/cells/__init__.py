"""A spreadsheet or CSV file as cells, and the values in them."""
