/** What the API is asked about a crash beyond its report. */

import type { FrameChoice, GlobalsPage, GlobalsQuery, Variable } from './variables.js';

interface Questions {
  variables: FrameChoice;
  globals: GlobalsQuery;
  evaluate: FrameChoice & { expression: string };
}

export interface Answers {
  variables: { items: Variable[]; registers: Record<string, string> };
  globals: GlobalsPage;
  evaluate: Variable;
}

export type Topic = keyof Questions;
export type Question<T extends Topic = Topic> = { [Each in T]: { topic: Each } & Questions[Each] }[T];
export type Answer = Answers[Topic];

/** A place in the source at which a frame of a crash stands. */
export interface SourcePlace {
  file: string;
  line: number;
  /** The line at a Git host. */
  url?: string;
  /** The file was uploaded, so that its lines can be asked for. */
  hasText: boolean;
}

/** What goes with an ELF file. Files are named as its debug information names them. */
export interface SourceUpload {
  /** The text of each file. */
  texts?: Record<string, string>;
  /** `paths` has each file's path in the repository. */
  links?: { url: string; paths: Record<string, string> };
}

/** How many files an ELF file now has the text of, and a link for. */
export interface SourceReceipt {
  texts: number;
  links: number;
}

export const MAX_SOURCE_FILE_BYTES: number = 2 * 2 ** 20;
export const MAX_SOURCE_UPLOAD_BYTES: number = 128 * 2 ** 20;
