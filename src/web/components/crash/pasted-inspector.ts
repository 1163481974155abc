import type { CrashReport } from '../../../model/crash.js';
import { excerptOf, linesOf } from '../../../model/source.js';
import { request } from '../../api.js';
import { type Inspector, parametersOf } from './inspector.js';

/** The files that were decoded, which go along with each question since the server keeps nothing. */
export interface Pasted {
  key: string;
  form: FormData;
  charset?: string;
  /** These never leave the browser. */
  sources: readonly File[];
}

export function pastedInspector({ key, form, charset, sources }: Pasted, crash: CrashReport, index: number): Inspector {
  if (crash.symbols?.state !== 'matched' && crash.symbols?.state !== 'suspect') return { key };
  return {
    key: `${key} ${index}`,
    ask: (question) =>
      request('decode/question', {
        method: 'POST',
        query: parametersOf({ ...question, crash: index, charset }),
        body: form,
      }),
    sourceOf({ file: path = '', line }) {
      // A browser gives a file's name, and not its folder.
      const file = sources.findLast(({ name }) => name === path.split(/[\\/]/).at(-1));
      if (!file || !line) return undefined;
      return async (context) => {
        const excerpt = excerptOf(linesOf(await file.text()), line, context);
        if (!excerpt) throw new Error(`${file.name} has no line ${line}.`);
        return excerpt;
      };
    },
    sourceHint: 'Drop the source file above to see its lines here.',
  };
}
