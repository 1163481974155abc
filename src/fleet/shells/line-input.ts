import type { ShellLine } from '../../model/shell.js';

const KEY = /\x1b(?:\[[0-?]*[ -/]*[@-~]|O.|.)?|\r\n?|./gsu;
const MAX_LINE = 1000;
const MAX_HISTORY = 100;

/** Echo, Backspace and history for a shell that takes only whole lines. */
export function withLineInput(line: ShellLine, echo: (text: string) => void): ShellLine {
  const decoder = new TextDecoder();
  const history: string[] = [];
  let typed: string[] = [];
  let back = 0;
  const replace = (characters: string[]): void => {
    echo('\b \b'.repeat(typed.length) + characters.join(''));
    typed = characters;
  };
  const press = (key: string): void => {
    if (/^[\r\n]/.test(key)) {
      const text = typed.join('');
      [typed, back] = [[], 0];
      echo('\r\n');
      if (text.trim() === '') return;
      if (history.push(text) > MAX_HISTORY) history.shift();
      line.write(Buffer.from(text));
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
