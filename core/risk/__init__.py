"""Simulated execution, and the buffers that it suggests."""
