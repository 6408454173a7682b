"""Questions that take many solves: scenario runs, price sweeps and tornado charts."""
