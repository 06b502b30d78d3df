"""The book's Sphinx hooks, one job a module. `hooks` registers them."""
