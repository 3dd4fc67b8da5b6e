"""Microsoft Project XML, in and out."""
