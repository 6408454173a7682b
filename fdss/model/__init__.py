"""The mathematics: one named function per family of constraints."""
