"""One method per file. The private modules hold what they share."""
