"""The version of ppm; it is part of every cache key."""

VERSION = "0.1.0"
