"""Reaching the Redis server, and what state it is in."""
