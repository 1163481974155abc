name: fieldtrace
build:
  cmake: zephyr
  kconfig: zephyr/Kconfig
