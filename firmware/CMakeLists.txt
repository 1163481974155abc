# add_subdirectory(path/to/firmware fieldtrace), then target_link_libraries(app PRIVATE fieldtrace::cortex_m).
# The sources are compiled as part of the target that links them, with its flags.
cmake_minimum_required(VERSION 3.13)
project(fieldtrace LANGUAGES C)

include(${CMAKE_CURRENT_LIST_DIR}/sources.cmake)

add_library(fieldtrace_core INTERFACE)
target_sources(fieldtrace_core INTERFACE ${FIELDTRACE_SOURCES})
target_include_directories(fieldtrace_core INTERFACE ${CMAKE_CURRENT_LIST_DIR}/include)
add_library(fieldtrace::core ALIAS fieldtrace_core)

add_library(fieldtrace_cortex_m INTERFACE)
target_sources(fieldtrace_cortex_m INTERFACE ${CMAKE_CURRENT_LIST_DIR}/ports/cortex_m.c)
target_link_libraries(fieldtrace_cortex_m INTERFACE fieldtrace_core)
target_link_options(fieldtrace_cortex_m INTERFACE -Wl,--build-id -T${CMAKE_CURRENT_LIST_DIR}/ports/fieldtrace.ld)
add_library(fieldtrace::cortex_m ALIAS fieldtrace_cortex_m)
