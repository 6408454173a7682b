"""Growth, prescriptions and the forest simulator."""
