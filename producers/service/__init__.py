"""The use cases. The Python client, the HTTP API and the command line only call these."""
