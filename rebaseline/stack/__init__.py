"""Starting and supervising the local stack."""
