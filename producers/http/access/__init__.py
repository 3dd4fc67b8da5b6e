"""Who may reach the web server, and as whom."""
