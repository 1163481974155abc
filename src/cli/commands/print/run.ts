import { loadSymbols } from '../../../analysis/symbols.js';
import { FieldtraceError } from '../../../model/errors.js';
import type { CrashInspection, FrameChoice, Variable } from '../../../model/variables.js';
import { type CrashSourceOptions, loadCrash } from '../../crash-source.js';
import { loadDecoding } from '../../decoding.js';
import type { ElfPaths } from '../../files.js';
import { notify, print } from '../../output.js';
import { jsonText } from '../../terminal/printable.js';
import { variableLines } from '../../terminal/variable-lines.js';

export interface PrintOptions extends CrashSourceOptions, FrameChoice {
  elf?: ElfPaths;
  globals?: string | true;
  json?: boolean;
}

export async function printVariables(source: string, expressions: string[], options: PrintOptions): Promise<void> {
  const { thread, frame, globals, json } = options;
  const inspection = await inspect(source, options);
  const show = (variables: readonly Variable[]): Promise<void> =>
    print(
      variables
        .flatMap((each) => (json ? jsonText(each) : variableLines(each)))
        .map((line) => `${line}\n`)
        .join(''),
    );

  // This also refuses a wrong thread or frame once, and not for each expression.
  const locals = inspection.variables({ thread, frame });
  if (globals !== undefined) await showGlobals(inspection, globals === true ? '' : globals, show);
  else if (expressions.length === 0) await (locals.length > 0 ? show(locals) : notify('The frame has no variables.'));
  for (const expression of expressions) {
    try {
      await show([inspection.evaluate(expression, { thread, frame })]);
    } catch (error) {
      if (!(error instanceof FieldtraceError)) throw error;
      notify(`${expression}: ${error.message}`);
      process.exitCode = 1;
    }
  }
}

async function inspect(source: string, options: PrintOptions): Promise<CrashInspection> {
  const decoding = await loadDecoding(options);
  const { crash, downloadElf } = await loadCrash(source, options, decoding.options);
  const symbols = decoding.elf?.symbols ?? (downloadElf && loadSymbols(await downloadElf()));
  if (!symbols) throw new FieldtraceError('usage', "Variables need the firmware's ELF file. Add --elf FILE.");
  return symbols.inspect(crash);
}

async function showGlobals(
  inspection: CrashInspection,
  search: string,
  show: (variables: readonly Variable[]) => Promise<void>,
): Promise<void> {
  for (let offset = 0; ; ) {
    const { items, total } = inspection.globals({ search, offset, limit: 500 });
    if (total === 0) notify(`No global or static variable has "${search}" in its name.`);
    await show(items);
    offset += items.length;
    if (offset >= total) return;
  }
}
