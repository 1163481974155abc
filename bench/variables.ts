import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CORTEX_M4F, run, runFirmware } from '../test/support/firmware.js';
import { freePort } from '../test/support/free-port.js';
import { WHOLE_LIBRARIES } from '../test/support/large-firmware.js';
import { FIELDTRACE, launch, ratio, time, whole } from './processes.js';

/** It faults below several frames of libstdc++, so that their large units have to be read. */
const PROGRAM = `
#include <ostream>
void *__dso_handle;
struct Port : std::streambuf {
  volatile int width = 0;
  std::streamsize xsputn(const char *text, std::streamsize count) override { return (count + text[0]) / width; }
};
int main() {
  Port port;
  std::ostream out(&port);
  out << 1234567L;
}`;

function buildCrashingFirmware(folder: string) {
  const [elf, script, source] = ['large.elf', 'large.ld', 'main.cpp'].map((name) => join(folder, name));
  writeFileSync(script, readFileSync('firmware/examples/mps2/board.ld', 'utf8').replace('256K', '4M'));
  writeFileSync(source, PROGRAM);
  run('arm-none-eabi-gcc', [
    ...[...CORTEX_M4F, '-g', '-O2', '--specs=nosys.specs', '-nostartfiles', `-T${script}`, '-Ifirmware/examples/mps2'],
    ...['firmware/examples/mps2/board.c', 'firmware/examples/pump/console.c', source, ...WHOLE_LIBRARIES, '-o', elf],
  ]);
  return elf;
}

/** GDB cannot read the dump, so a server that is running already gives it the memory. That is not counted. */
export async function* variables({ folder }) {
  const [elf, log, port] = [buildCrashingFirmware(folder), join(folder, 'console.log'), await freePort()];
  writeFileSync(log, runFirmware(elf));
  const decode = [...FIELDTRACE, 'decode', log, '--elf', elf];
  const { frames } = JSON.parse(
    run(decode[0], [...decode.slice(1), '--variables', '--json']).match(/^\{"type":"crash".*/m)[0],
  );
  const count = frames.flatMap((frame) => frame.variables).length;

  const stub = await launch([...FIELDTRACE, 'gdb', log, '--elf', elf, '--port', `${port}`], port);
  const gdb = ['gdb-multiarch', '-batch', '-nx', elf, '-ex', `target remote 127.0.0.1:${port}`, '-ex', 'bt full'];
  const [peer, ours, plain] = time([gdb, [...decode, '--variables'], decode]);
  await stub.stop();
  const shown = ({ wall, cpu }) => `${whole(wall * 1000)} ms, ${whole(cpu * 1000)} ms of CPU`;
  yield `${count} variables in ${frames.length} frames, ${(statSync(elf).size / 1e6).toFixed(1)} MB. GDB's bt full: ${shown(peer)}`;
  yield `decode --variables: ${shown(ours)} (${ratio(peer.wall, ours.wall)} as fast); without it: ${shown(plain)}`;
}
