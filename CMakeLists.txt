# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(gr-thz VERSION 0.2.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Unity.cmake)

# A compiler that fuses multiplications and additions at will can round one sample in two ways,
# depending on where a stream was cut.
add_compile_options(-Wall -Wextra -ffp-contract=off)

option(GR_THZ_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
if(GR_THZ_SANITIZE)
    # The check of virtual tables cannot see into GNU Radio's libraries. That of scopes keeps
    # every vector in memory, which makes the kernels twenty times as slow.
    add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize=vptr
        -fno-sanitize-address-use-after-scope -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DNDEBUG)
    add_link_options(-fsanitize=address,undefined)
endif()

# The longest job starts first.
add_subdirectory(python/thz/bindings)
add_subdirectory(lib)
include(cmake/BuildTreePackage.cmake)
include(cmake/Install.cmake)
include(cmake/Tests.cmake)
