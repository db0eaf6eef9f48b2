"""Judges the `expect` lines of a model, with one module for each subject."""
