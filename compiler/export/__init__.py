"""A model as the text of another format or language."""
