# SPDX-License-Identifier: GPL-3.0-or-later
# Makes <build>/site/gnuradio/thz importable without an installation: the compiled module lies
# there beside links to the Python sources, so that an edit to those needs no build.
set(package "${PROJECT_BINARY_DIR}/site/gnuradio/thz")
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")
file(MAKE_DIRECTORY "${package}")

file(GLOB old_entries "${package}/*")
foreach(entry IN LISTS old_entries)
    if(IS_SYMLINK "${entry}" AND NOT EXISTS "${entry}")
        file(REMOVE "${entry}")
    endif()
endforeach()

set(sources "${PROJECT_SOURCE_DIR}/python/thz")
file(GLOB entries RELATIVE "${sources}" CONFIGURE_DEPENDS "${sources}/*")
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry IN LISTS entries)
    file(CREATE_LINK "${sources}/${entry}" "${package}/${entry}" SYMBOLIC)
endforeach()
foreach(entry grc examples)
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${entry}" "${package}/${entry}" SYMBOLIC)
endforeach()
