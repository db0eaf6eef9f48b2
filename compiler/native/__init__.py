"""LLVM code for a model: its expressions, their Taylor series, and the loops that integrate them."""
