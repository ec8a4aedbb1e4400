"""The laws of a statistic: the multiplier bootstrap, Student's t and Hotelling's T²."""
