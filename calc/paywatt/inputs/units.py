"""Between US and metric units. All three are exact."""

LITRES_PER_GALLON = 3.785411784
M2_PER_FT2 = 0.09290304
M2_PER_ACRE = 4046.8564224
M3_PER_THERM = 2.733
"""Of US pipeline gas, at 1,036 Btu a cubic foot (EIA)."""
