"""What shows the work: console, reports, metrics and Flower."""
