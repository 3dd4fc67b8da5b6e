"""The engines, which choose moves and know no rules."""
