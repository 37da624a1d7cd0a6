# SPDX-License-Identifier: GPL-3.0-or-later
# Installation, for `cmake --install`, CPack and wheels alike.
include(GNUInstallDirs)

if(SKBUILD)
    set(site .)
    set(commands "${SKBUILD_SCRIPTS_DIR}")
else()
    set(GR_THZ_SITE_DIR "" CACHE STRING
        "Where gnuradio/thz goes, under the prefix. Empty is where GNU Radio's Python looks.")
    set(site "${GR_THZ_SITE_DIR}")
    if(NOT site)
        execute_process(
            COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/site_dir.py"
                "${CMAKE_INSTALL_PREFIX}"
            OUTPUT_VARIABLE site OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    endif()
    if(IS_ABSOLUTE "${site}")
        message(FATAL_ERROR "GR_THZ_SITE_DIR must be relative to the prefix, and is ${site}")
    endif()
    set(commands "${CMAKE_INSTALL_BINDIR}")
    set(GR_THZ_BUILT_FOR "${Python_EXECUTABLE}")
    file(RELATIVE_PATH GR_THZ_SITE_FROM_BIN "/prefix/${commands}" "/prefix/${site}")
endif()
set(package "${site}/gnuradio/thz")

install(TARGETS _native LIBRARY DESTINATION "${package}")
install(DIRECTORY python/thz/ DESTINATION "${package}"
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
configure_file(apps/gr-thz "${PROJECT_BINARY_DIR}/gr-thz" @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/gr-thz" DESTINATION "${commands}")

# The package finds these beside itself. Outside a wheel they lie where users look, behind a link.
function(install_shared folder destination)
    if(SKBUILD)
        set(destination "${package}/${folder}")
    else()
        file(RELATIVE_PATH target "/prefix/${package}" "/prefix/${destination}")
        file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/links")
        file(CREATE_LINK "${target}" "${PROJECT_BINARY_DIR}/links/${folder}" SYMBOLIC)
    endif()
    install(DIRECTORY "${folder}/" DESTINATION "${destination}"
        FILES_MATCHING REGEX "\\.(yml|grc|toml)$" PATTERN __pycache__ EXCLUDE)
endfunction()
install_shared(grc share/gnuradio/grc/blocks)
install_shared(examples share/gr-thz/examples)

if(SKBUILD)
    return()
endif()

install(DIRECTORY "${PROJECT_BINARY_DIR}/links/" DESTINATION "${package}")
install(FILES README.md CONTRIBUTING.md CITATION.cff MANIFEST.md LICENSE DESTINATION share/doc/gr-thz)
install(DIRECTORY docs DESTINATION share/doc/gr-thz)
add_custom_target(uninstall
    COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
        -P "${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake"
    VERBATIM)

# Debian has no onnxruntime, RigolWFM or recent Dask. `gr-thz doctor` says how to add them.
math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGING_INSTALL_PREFIX "${CMAKE_INSTALL_PREFIX}")
set(CPACK_PACKAGE_CONTACT "The gr-thz project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio blocks for terahertz links")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Hardware models, and the receivers that cope with them.")
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= 3.10)" "python3 (>= 3.${Python_VERSION_MINOR})" "python3 (<< 3.${next_minor})"
    python3-numpy python3-scipy python3-matplotlib python3-rich)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-venv, gir1.2-gtk-3.0, adwaita-icon-theme")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_LIST_DIR}/prerm")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_STRIP_FILES ON)
include(CPack)
