"""The solvers: whole MIP, fast method and bounds."""
