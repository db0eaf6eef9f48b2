"""Formulas and text, set in LaTeX and in MathML."""
