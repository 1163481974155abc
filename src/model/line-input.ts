import type { ShellLine } from './shell.js';

const KEY = /\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|.)?|\r\n?|./gsu;
const MAX_LINE = 1000;
const MAX_HISTORY = 100;

/** Echo, Backspace and history for a shell that has none. One that wants an `ending` on each line also gets empty lines and Ctrl+C. */
export function withLineInput(line: ShellLine, echo: (text: string) => void, ending = ''): ShellLine {
  const decoder = new TextDecoder();
  const history: string[] = [];
  let typed: string[] = [];
  let back = 0;
  const replace = (characters: string[]): void => {
    echo('\b \b'.repeat(typed.length) + characters.join(''));
    typed = characters;
  };
  const press = (key: string): void => {
    if (key === '\x03' && ending) line.write(Buffer.from(key));
    if (/^[\r\n]/.test(key)) {
      const text = typed.join('');
      [typed, back] = [[], 0];
      echo('\r\n');
      const isEmpty = text.trim() === '';
      if (!isEmpty && history.push(text) > MAX_HISTORY) history.shift();
      if (!isEmpty || ending) line.write(Buffer.from(text + ending));
    } else if (key === '\x7f' || key === '\b') replace(typed.slice(0, -1));
    else if (key === '\x03' || key === '\x15') replace([]);
    else if (/^\x1b[[O][AB]$/.test(key)) {
      back = Math.max(0, Math.min(history.length, back + (key.endsWith('A') ? 1 : -1)));
      replace([...(history[history.length - back] ?? '')]);
    } else if (key >= ' ' && typed.length < MAX_LINE) {
      typed.push(key);
      echo(key);
    }
  };
  return {
    write(bytes) {
      for (const key of decoder.decode(bytes, { stream: true }).match(KEY) ?? []) press(key);
    },
    close: () => line.close(),
  };
}
