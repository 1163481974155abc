const PROBLEMS = {
  'not-found': 'no such file or folder',
  exists: 'it exists already',
  'not-a-folder': 'not a folder',
  'is-a-folder': 'it is a folder',
  'not-empty': 'the folder is not empty',
  'bad-name': 'not a name that FAT can hold',
  'no-space': 'there is no room left',
  'read-only': 'it is read-only',
  busy: 'it is in use',
  closed: 'the file is closed, or not open for that',
  'not-fat': 'the disk has no FAT file system',
  corrupt: 'the file system is damaged',
  'out-of-range': 'past the end of the disk',
} as const;

export type FileErrorCode = keyof typeof PROBLEMS;

export class FileError extends Error {
  override readonly name = 'FileError';

  constructor(
    readonly code: FileErrorCode,
    subject: string,
  ) {
    super(`${subject}: ${PROBLEMS[code]}`);
  }
}
