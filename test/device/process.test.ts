import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Shell } from '../../src/device/index.js';
import { runScriptFile } from '../../src/device/node/index.js';
import { launch } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

it.each(['utf8', 'utf16le'])('a script in %s stops at the failing line', async (encoding) => {
  const path = join(root, encoding);
  writeFileSync(path, '\ufeffrem é\r\n\r\n# a comment\r\nnothing\r\nrem\r\n', encoding);
  expect(await runScriptFile(new Shell(), path)).toMatchObject({ failedLine: 4, status: -8 });
});

it('retained memory outlives a crash of the process', async () => {
  const program = `import { createDevice } from 'fieldtrace/device';
    import { keepRetained } from 'fieldtrace/device/node';
    const { memory } = createDevice();
    keepRetained(memory, process.env.FILE);
    console.log(String(memory.read('u32', 0x20004000)));
    memory.write('u32', 0x20004000, 7);
    throw new Error('crash');`;
  for (const expected of ['0\n', '7\n']) {
    const { output, exit } = launch(process.execPath, ['--input-type=module', '-e', program], {
      FILE: join(root, 'ram'),
    });
    await exit;
    expect(output.text.slice(0, 2)).toBe(expected);
  }
});
