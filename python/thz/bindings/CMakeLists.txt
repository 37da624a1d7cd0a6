# SPDX-License-Identifier: GPL-3.0-or-later
unit_of(binding_sources bindings *.cc)
pybind11_add_module(_native MODULE NO_EXTRAS ${binding_sources})
target_link_libraries(_native PRIVATE thz_stream)
target_compile_definitions(_native
    PRIVATE GR_THZ_VERSION="${PROJECT_VERSION}" ${GNURADIO_PYBIND11_TAGS})
# Nothing here runs per sample, and these files dominate the build time.
target_compile_options(_native PRIVATE $<$<CONFIG:Release>:-O1>)
