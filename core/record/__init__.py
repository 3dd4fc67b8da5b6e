"""What has happened by now, worked out from reports and promises, and what may still move."""
