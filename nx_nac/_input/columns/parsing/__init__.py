"""From what people and files write to numbers, dates, vectors, matrices and words."""
