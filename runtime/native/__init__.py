"""Loading, caching and calling native code."""
