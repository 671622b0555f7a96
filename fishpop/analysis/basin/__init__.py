"""Stratum and basin totals: the design, the expansion, and what to warn of."""
