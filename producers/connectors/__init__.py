"""Keeps a factory in step with an ERP. docs/erp.md says how to add one."""
