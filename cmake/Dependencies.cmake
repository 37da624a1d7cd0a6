# SPDX-License-Identifier: GPL-3.0-or-later
# The first python3 on the PATH often is not the one that has GNU Radio.
if(NOT Python_EXECUTABLE)
    file(TO_CMAKE_PATH "$ENV{PATH}" folders)
    foreach(folder IN LISTS folders)
        execute_process(COMMAND "${folder}/python3" -c "import sys, gnuradio.gr; print(sys.executable)"
            RESULT_VARIABLE failed OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        if(NOT failed)
            set(Python_EXECUTABLE "${found}" CACHE FILEPATH "The Python that imports GNU Radio" FORCE)
            break()
        endif()
    endforeach()
    if(NOT Python_EXECUTABLE)
        message(FATAL_ERROR "No python3 on the PATH imports GNU Radio. Install GNU Radio 3.10, "
            "or set Python_EXECUTABLE.")
    endif()
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(hwy 1.0.3 CONFIG REQUIRED)
find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW_LIBRARY fftw3f REQUIRED)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads REQUIRED)
find_package(SoapySDR 0.8 CONFIG QUIET)
if(NOT SoapySDR_FOUND)
    message(WARNING "SoapySDR 0.8 was not found, so the radio blocks will have only UHD and ZeroMQ.")
endif()

# GNU Radio's own search for Python would override the interpreter found above.
set(ENABLE_PYTHON OFF CACHE BOOL "")
set(ENABLE_TESTING OFF CACHE BOOL "")
find_package(Gnuradio 3.10 REQUIRED)
# As a component, gr-fec would ask for the headers of GSL, which only its LDPC codes use.
find_library(GNURADIO_FEC_LIBRARY gnuradio-fec HINTS "${Gnuradio_DIR}/../.." REQUIRED)

# Blocks derive from GNU Radio's Python classes, which only the same pybind11 can see.
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info HINTS "${Gnuradio_DIR}/../../../bin")
if(GNURADIO_CONFIG_INFO)
    execute_process(COMMAND "${GNURADIO_CONFIG_INFO}" --pybind
        OUTPUT_VARIABLE gnuradio_pybind11 OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    string(REGEX MATCH "^[0-9]+\\.[0-9]+" theirs "${gnuradio_pybind11}")
    string(REGEX MATCH "^[0-9]+\\.[0-9]+" ours "${pybind11_VERSION}")
    if(theirs AND NOT theirs STREQUAL ours)
        message(FATAL_ERROR
            "GNU Radio was built with pybind11 ${gnuradio_pybind11}, but ${pybind11_DIR} holds "
            "${pybind11_VERSION}, and the module would fail to import. Install pybind11 "
            "${theirs}, or point pybind11_DIR at it.")
    endif()
endif()

# conda-forge's GNU Radio also changes the tags by which pybind11 modules know each other.
if(EXISTS "${Gnuradio_DIR}/GrPybind.cmake")
    file(READ "${Gnuradio_DIR}/GrPybind.cmake" recipe)
    string(REGEX MATCHALL "PYBIND11_(COMPILER_TYPE|STDLIB|BUILD_ABI)=\"[^\"]*\""
        GNURADIO_PYBIND11_TAGS "${recipe}")
endif()
