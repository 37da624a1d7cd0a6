# SPDX-License-Identifier: GPL-3.0-or-later
# Most of a file's time in the compiler goes to the headers that it shares with its neighbours, so
# neighbours are compiled as one unit. Their private names must therefore differ.
option(GR_THZ_UNITY "Compile the files of each folder as one unit" ON)

# Sets `result` to the sources that stand for the files that match the given patterns.
function(unit_of result name)
    file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
    if(NOT GR_THZ_UNITY)
        set(${result} ${sources} PARENT_SCOPE)
        return()
    endif()

    # clang's static analyser looks into included sources only from a file with this prefix.
    set(unit "${CMAKE_CURRENT_BINARY_DIR}/UnifiedSource_${name}.cc")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
    foreach(source IN LISTS sources)
        file(STRINGS "${source}" has_simd REGEX "hwy/foreach_target.h")
        if(has_simd)
            string(APPEND simd "#include \"${source}\"\n")
        else()
            string(APPEND plain "#include \"${source}\"\n")
        endif()
    endforeach()
    set(text "${plain}")
    if(simd)
        # Highway includes the unit again for each instruction set, by a name that each file resets.
        set(naming "#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE \"${unit}\"\n")
        set(text "${naming}#include <hwy/foreach_target.h>\n${simd}${naming}#if HWY_ONCE\n${plain}#endif\n")
    endif()
    file(GENERATE OUTPUT "${unit}" CONTENT "${text}")
    set(${result} "${unit}" PARENT_SCOPE)
endfunction()
