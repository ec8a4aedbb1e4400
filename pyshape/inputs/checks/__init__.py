"""Signs in the columns that the model is not the one that was meant."""
