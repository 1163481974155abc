import { formatPlace } from './wording/display.js';

/** The trees of kernels, vendors' kits and runtimes, as their paths usually end up in debug information. */
const LIBRARY_FILE = new RegExp(
  [
    /(?:^|\/)(?:zephyr[^/]*|ZEPHYR_BASE)\/(?:arch|kernel|lib|include|subsys|drivers|soc)\//,
    /(?:^|\/)(?:FreeRTOS(?:-Kernel[^/]*|\/Source)|(?:esp-idf[^/]*|IDF)\/components|mbed-os|pico-sdk|CMSIS)\//,
    /\/(?:newlib[^/]*|picolibc[^/]*|libgcc|libstdc\+\+[^/]*|include\/c\+\+|\.cargo\/(?:registry|git)|node_modules)\//,
    /^\/rustc\/|^node:|_HAL_Driver\//,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** A guess from the path, which is good enough to decide what is shown first. */
export function isLibraryFile(file = ''): boolean {
  return LIBRARY_FILE.test(formatPlace({ file: file.replaceAll('\\', '/') }));
}
