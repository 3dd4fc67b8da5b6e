"""Factories, events and past jobs as tables, in and out."""
