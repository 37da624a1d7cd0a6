# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays of low-resolution converters, after Forsch et al.

"Detection Schemes with Low-Resolution ADCs and Spatial Oversampling for Transmission with
Higher-Order Constellations in the Terahertz Band". `levels` are always the positive levels of one
axis, and `snr_db` is per antenna.
"""

from .design import Converters, adc_power, best_dither, compare_converters, staggered_offsets
from .link import Estimate, Frame
from .optimize import Optimized, optimize_constellation
from .qam import constellation, constellation_object, noise_power, uniform_levels
from .rates import level_error_rates, pmf, symbol_error_rate, unquantized_bound

__all__ = [
    "Converters",
    "Estimate",
    "Frame",
    "Optimized",
    "adc_power",
    "best_dither",
    "compare_converters",
    "constellation",
    "constellation_object",
    "level_error_rates",
    "noise_power",
    "optimize_constellation",
    "pmf",
    "staggered_offsets",
    "symbol_error_rate",
    "uniform_levels",
    "unquantized_bound",
]
