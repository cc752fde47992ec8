"""What a design does, worked out from the coefficients that run: numbers, plots and exports."""
