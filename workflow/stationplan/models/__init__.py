"""Location models: arrays in, a plan out."""
