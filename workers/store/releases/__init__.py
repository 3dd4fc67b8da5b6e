"""What follows a version: the further search on a proposal, and the call that tells of a release."""
