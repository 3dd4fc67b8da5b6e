"""The commands that work with an ERP."""
