# add_subdirectory(path/to/firmware fieldtrace), then target_link_libraries(app PRIVATE fieldtrace::cortex_m).
# The sources are compiled as part of the target that links them, with its flags.
cmake_minimum_required(VERSION 3.13)
project(fieldtrace LANGUAGES C)

include(${CMAKE_CURRENT_LIST_DIR}/sources.cmake)

add_library(fieldtrace_core INTERFACE)
target_sources(fieldtrace_core INTERFACE ${FIELDTRACE_SOURCES})
target_include_directories(fieldtrace_core INTERFACE ${CMAKE_CURRENT_LIST_DIR}/include)
add_library(fieldtrace::core ALIAS fieldtrace_core)

foreach(cpu cortex_m riscv)
  add_library(fieldtrace_${cpu} INTERFACE)
  target_sources(fieldtrace_${cpu} INTERFACE ${CMAKE_CURRENT_LIST_DIR}/ports/${cpu}.c)
  target_link_libraries(fieldtrace_${cpu} INTERFACE fieldtrace_core)
  target_link_options(fieldtrace_${cpu} INTERFACE -Wl,--build-id -T${CMAKE_CURRENT_LIST_DIR}/ports/fieldtrace.ld)
  add_library(fieldtrace::${cpu} ALIAS fieldtrace_${cpu})
endforeach()

# With -ffunction-sections, -fdata-sections and --gc-sections, a feature that is not used is not linked.
add_library(fieldtrace_features INTERFACE)
target_sources(fieldtrace_features INTERFACE ${FIELDTRACE_FEATURES})
target_link_libraries(fieldtrace_features INTERFACE fieldtrace_core)
add_library(fieldtrace::features ALIAS fieldtrace_features)

add_library(fieldtrace_net INTERFACE)
target_sources(fieldtrace_net INTERFACE ${FIELDTRACE_NET})
target_link_libraries(fieldtrace_net INTERFACE fieldtrace_features)
add_library(fieldtrace::net ALIAS fieldtrace_net)

add_library(fieldtrace_freertos INTERFACE)
target_sources(fieldtrace_freertos INTERFACE ${CMAKE_CURRENT_LIST_DIR}/freertos/hooks.c)
target_include_directories(fieldtrace_freertos INTERFACE ${CMAKE_CURRENT_LIST_DIR}/freertos)
target_link_libraries(fieldtrace_freertos INTERFACE fieldtrace_features)
add_library(fieldtrace::freertos ALIAS fieldtrace_freertos)
