"""Short searches that go before or after a repair, on its arrays with other costs."""
