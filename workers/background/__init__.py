"""Searches that store no version. They have a Celery queue of their own, and give way to rounds."""
