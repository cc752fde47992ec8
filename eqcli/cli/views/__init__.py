"""How `response` looks in a terminal."""
