import { clientOf, readCrash, type ServerOptions } from '../../api/reading.js';
import { print } from '../../output.js';
import { jsonText } from '../../terminal/printable.js';
import { storedCrashText } from '../../terminal/stored-text.js';

export async function showCrash(id: string, options: ServerOptions & { lines: number }): Promise<void> {
  const found = await readCrash(clientOf(options), id, options.lines);
  const { crash, linesBefore } = found;
  await print(options.json ? `${jsonText({ ...crash, linesBefore })}\n` : storedCrashText(found, 'Crash'));
}
