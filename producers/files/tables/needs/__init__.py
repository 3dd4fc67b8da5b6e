"""The tables and columns for what work needs: people by skill, parts, bays and extra shifts."""
