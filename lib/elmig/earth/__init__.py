"""Earth models, surveys and wavelets, in SI units."""
