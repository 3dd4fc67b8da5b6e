"""Backups are gzipped JSON Lines: a header, the factories, and a closing count.

A factory's line holds its id first, and then parts of its keys. It may go on in further lines with the same id.
"""
