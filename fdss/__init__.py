"""Forest decision support: harvest, mills and wood flows planned together."""
