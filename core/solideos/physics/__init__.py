"""Plugin base classes, models, states and the numerical methods behind them."""
