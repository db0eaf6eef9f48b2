"""A syntax tree to a checked system, and from there exact findings and native code."""
