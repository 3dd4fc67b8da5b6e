"""The paper's lower level, by ripple: lift a few jobs, and push or pull only those that they touch."""
