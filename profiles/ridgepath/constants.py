"""Physical constants and shared defaults."""

SPEED_OF_LIGHT_M_S = 299_792_458.0
EARTH_RADIUS_M = 6_371_000.0
STANDARD_K_FACTOR = 4.0 / 3.0
DIPOLE_GAIN_DBI = 2.15

# Radio-climatic zones, numbered as in ITU-R P.1812.
ZONE_SEA = 1
ZONE_COAST = 3
ZONE_INLAND = 4

# Relative permittivity and conductivity in S/m, from ITU-R P.1812.
LAND_GROUND = (22.0, 0.003)
SEA_GROUND = (80.0, 5.0)

HIGHEST_ANTENNA_M = 100_000.0
"""The one limit on an antenna's height: the edge of space."""
