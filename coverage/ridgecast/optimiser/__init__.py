"""Automatic cell planning: the tilts, azimuths and powers that serve most."""
