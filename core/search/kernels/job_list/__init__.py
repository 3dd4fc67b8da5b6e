"""The paper's lower level, by job list: change the order, and place the jobs again in turn."""
