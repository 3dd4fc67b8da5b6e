"""What all reports share: how one is declared, and how it is shown."""
