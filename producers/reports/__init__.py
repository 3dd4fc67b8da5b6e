"""A module for each report. Its section of the catalogue makes it a command, a route and a screen."""
