"""The Celery app, its rounds and the Redis store."""
