# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels know nothing of GNU Radio or Python. Only stream/ and radios/ link GNU Radio.
add_library(thz_kernels STATIC)
file(GLOB topics RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS *)
list(FILTER topics EXCLUDE REGEX "^(stream|radios)$|[.]")
foreach(topic IN LISTS topics)
    unit_of(${topic}_sources ${topic} ${topic}/*.cc)
    target_sources(thz_kernels PRIVATE ${${topic}_sources})
endforeach()
target_include_directories(thz_kernels PUBLIC "${PROJECT_SOURCE_DIR}/include" PRIVATE .)
target_include_directories(thz_kernels SYSTEM PRIVATE "${FFTW_INCLUDE_DIR}")
target_link_libraries(thz_kernels
    PUBLIC hwy::hwy Eigen3::Eigen
    PRIVATE Boost::boost "${FFTW_THREADS_LIBRARY}" "${FFTW_LIBRARY}")
# One instruction set for each width of vector, since the others gain nothing over those. None whose
# vectors have no fixed size, since arrays hold some. The portable code is built on every processor,
# so that the tests can compare with it.
target_compile_definitions(thz_kernels PRIVATE HWY_COMPILE_ALL_ATTAINABLE
    "HWY_DISABLED_TARGETS=~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_EMU128|HWY_SCALAR)")

unit_of(stream_sources stream stream/*.cc radios/*.cc)
add_library(thz_stream STATIC ${stream_sources})
target_link_libraries(thz_stream PUBLIC thz_kernels gnuradio::gnuradio-runtime PRIVATE "${GNURADIO_FEC_LIBRARY}")
if(SoapySDR_FOUND)
    target_link_libraries(thz_stream PRIVATE SoapySDR)
    target_compile_definitions(thz_stream PRIVATE GR_THZ_HAS_SOAPY)
endif()
