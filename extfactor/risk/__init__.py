"""Questions, answers and simulated events, for any margins and any copula."""
