"""Well logs, and the models that they average to."""
