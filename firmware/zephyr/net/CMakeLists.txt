# Kconfig cannot say this, since it would close a loop of dependencies through PRINTK.
if(CONFIG_FIELDTRACE_CONSOLE_UPLOAD)
  message(FATAL_ERROR "Choose either CONFIG_FIELDTRACE_NET or CONFIG_FIELDTRACE_CONSOLE_UPLOAD.")
endif()
if(NOT CONFIG_FIELDTRACE_URL MATCHES "^https?://[^/]")
  message(FATAL_ERROR "Set CONFIG_FIELDTRACE_URL to the server's URL, such as \"https://fieldtrace.example.com\".")
endif()
if(CONFIG_FIELDTRACE_URL MATCHES "^https" AND NOT CONFIG_FIELDTRACE_TLS)
  message(FATAL_ERROR "An https URL needs CONFIG_FIELDTRACE_CA_CERTIFICATE, the file by which the server is checked.")
endif()
# A module cannot change these defaults, since Mbed TLS's own are read first. With them no handshake succeeds.
if(CONFIG_FIELDTRACE_TLS_DEFAULTS AND (CONFIG_MBEDTLS_SSL_MAX_CONTENT_LEN EQUAL 1500 OR CONFIG_MBEDTLS_HEAP_SIZE EQUAL 512))
  message(FATAL_ERROR "HTTPS needs room. Set CONFIG_MBEDTLS_HEAP_SIZE=61440 and CONFIG_MBEDTLS_SSL_MAX_CONTENT_LEN=16384.")
endif()

zephyr_library_named(fieldtrace_net)
# The linker drops the requests and the update client if nothing starts them.
zephyr_library_sources(${FIELDTRACE_NET} sockets.c thread.c)

if(CONFIG_FIELDTRACE_TLS AND NOT CONFIG_FIELDTRACE_CA_CERTIFICATE STREQUAL "")
  get_filename_component(certificate ${CONFIG_FIELDTRACE_CA_CERTIFICATE} ABSOLUTE BASE_DIR ${APPLICATION_SOURCE_DIR})
  if(NOT EXISTS ${certificate})
    message(FATAL_ERROR "CONFIG_FIELDTRACE_CA_CERTIFICATE names ${certificate}, which does not exist.")
  endif()
  generate_inc_file_for_target(fieldtrace_net ${certificate} ${ZEPHYR_BINARY_DIR}/include/generated/fieldtrace_ca.inc)
  zephyr_library_compile_definitions(FT_HAS_CERTIFICATE)
endif()
zephyr_library_link_libraries_ifdef(CONFIG_MBEDTLS mbedTLS)

if(CONFIG_FIELDTRACE_UPDATES)
  if(CONFIG_FIELDTRACE_SOFTWARE_VERSION STREQUAL "")
    message(FATAL_ERROR "Updates need a version. Give the application a VERSION file, or set CONFIG_FIELDTRACE_SOFTWARE_VERSION.")
  endif()
  if(NOT (CONFIG_MCUBOOT_BOOTLOADER_MODE_SWAP_USING_OFFSET OR CONFIG_MCUBOOT_BOOTLOADER_MODE_SWAP_USING_MOVE OR
          CONFIG_MCUBOOT_BOOTLOADER_MODE_SWAP_SCRATCH OR CONFIG_MCUBOOT_BOOTLOADER_MODE_OVERWRITE_ONLY))
    message(FATAL_ERROR "CONFIG_FIELDTRACE_UPDATES needs MCUboot in a mode that swaps or overwrites.")
  endif()
  zephyr_library_sources(mcuboot.c)
endif()
