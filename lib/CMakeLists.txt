# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels know nothing of GNU Radio or Python. Only stream/ and radios/ link GNU Radio.
file(GLOB kernel_sources CONFIGURE_DEPENDS */*.cc)
list(FILTER kernel_sources EXCLUDE REGEX "/(stream|radios)/[^/]*$")

add_library(thz_kernels STATIC ${kernel_sources})
target_include_directories(thz_kernels PUBLIC "${PROJECT_SOURCE_DIR}/include" PRIVATE .)
target_include_directories(thz_kernels SYSTEM PRIVATE "${FFTW_INCLUDE_DIR}")
target_link_libraries(thz_kernels
    PUBLIC hwy::hwy Eigen3::Eigen
    PRIVATE Boost::boost "${FFTW_THREADS_LIBRARY}" "${FFTW_LIBRARY}")
# Every target is built, the portable one too, so that the tests can compare them.
target_compile_definitions(thz_kernels PRIVATE HWY_COMPILE_ALL_ATTAINABLE)

# Eigen 3.4.0 broadcasts a complex float by loading it as a double, which is neither its type nor
# its alignment. The instruction takes any address. No other files do sums with that type in Eigen.
set_source_files_properties(
    im/prefix_timing.cc im/selective.cc im/subspace_search.cc im/tap_estimator.cc
    PROPERTIES COMPILE_OPTIONS "-fno-strict-aliasing;-fno-sanitize=alignment")

file(GLOB stream_sources CONFIGURE_DEPENDS stream/*.cc radios/*.cc)
add_library(thz_stream STATIC ${stream_sources})
target_link_libraries(thz_stream PUBLIC thz_kernels gnuradio::gnuradio-runtime PRIVATE "${GNURADIO_FEC_LIBRARY}")
if(SoapySDR_FOUND)
    target_link_libraries(thz_stream PRIVATE SoapySDR)
    set_source_files_properties(radios/soapy_device.cc PROPERTIES COMPILE_DEFINITIONS GR_THZ_HAS_SOAPY)
endif()
