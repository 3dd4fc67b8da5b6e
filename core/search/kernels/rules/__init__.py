"""One file for each rule: how it places and removes a job, finds a fit, and prices a breach."""
