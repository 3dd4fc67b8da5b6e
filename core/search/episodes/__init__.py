"""What a restart does next: which plan it starts from, where on the front it aims, and how it moves."""
