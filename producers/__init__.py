"""What sends work in: the client, HTTP routes, file formats and the simulator."""
