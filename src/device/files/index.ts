export { type BlockDevice, RamDisk } from './block-device.js';
export { FileError, type FileErrorCode } from './errors.js';
export type { FileInfo } from './fat-volume.js';
export { FileSystem, type OpenFile, type OpenMode } from './file-system.js';
