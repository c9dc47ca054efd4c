"""Operations on regularly sampled arrays."""
