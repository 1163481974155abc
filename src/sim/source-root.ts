/** Where the simulator is installed, which the frames of its crashes leave out. */
export const SOURCE_ROOT = new URL('..', import.meta.url).pathname;
