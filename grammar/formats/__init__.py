"""Readers of other formats. Each gives the same syntax tree as a .ppm file, with spans in the original text."""
