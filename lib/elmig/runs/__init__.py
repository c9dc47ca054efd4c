"""Long runs over many shots: clusters, checkpoints, parts and dry runs."""
