"""Read the columns that say how rows were sampled: weights, groups and periods."""
