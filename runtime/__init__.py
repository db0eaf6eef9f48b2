"""Loads and runs native code. Importing it imports neither SymPy nor Lark."""
