"""Both levels, by price: links always hold, but capacities and budgets may be broken, ever more dearly."""
