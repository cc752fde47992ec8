"""Pure functions from settings and a sample rate to filters; one module per method."""
