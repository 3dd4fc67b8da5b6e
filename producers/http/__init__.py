"""The HTTP API, and the server that also serves the console."""
