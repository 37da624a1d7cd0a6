# SPDX-License-Identifier: GPL-3.0-or-later
# One ctest for each folder and each top-level file of tests/, run on the package in the build tree.
enable_testing()

set(tests "${PROJECT_SOURCE_DIR}/tests")
file(GLOB_RECURSE suites RELATIVE "${tests}" CONFIGURE_DEPENDS "${tests}/test_*.py")
list(TRANSFORM suites REPLACE "/.*" "")
list(REMOVE_DUPLICATES suites)

string(JOIN ":" search_path "${PROJECT_BINARY_DIR}/site" $ENV{PYTHONPATH})
foreach(suite IN LISTS suites)
    string(REGEX REPLACE "^test_|\\.py$" "" name "${suite}")
    # ctest -j runs the suites side by side, so each takes one process.
    add_test(NAME "${name}"
        COMMAND "${Python_EXECUTABLE}" -m pytest -q --numprocesses=0 "tests/${suite}"
        WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
    set_property(TEST "${name}" PROPERTY ENVIRONMENT
        "PYTHONPATH=${search_path}"
        "GRC_BLOCKS_PATH=${PROJECT_SOURCE_DIR}/grc")
endforeach()
