"""What the rules for parts, bays, crews and maximum lags come to, now that some work has begun."""
