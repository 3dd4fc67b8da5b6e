"""Keeps a factory in step with an ERP. docs/contributing.md says how to add one."""
