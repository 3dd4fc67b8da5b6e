"""What jobs need besides machines: people and parts."""
