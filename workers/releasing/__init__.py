"""Proposals, and the releases that the shop and its ERP are told of."""
