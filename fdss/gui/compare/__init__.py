"""Many plans at once: scenarios, simulated forests, price studies and uncertain prices."""
