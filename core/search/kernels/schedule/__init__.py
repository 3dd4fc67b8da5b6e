"""One schedule, its costs and the archive: what every kind of move works on."""
