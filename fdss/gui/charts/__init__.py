"""Charts, read-only tables and the paged views that hold them."""
