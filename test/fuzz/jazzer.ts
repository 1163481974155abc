import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run } from '../support/firmware.js';
import { installNpm, toolFolder } from '../support/on-demand.js';

/** The two names that Jazzer.js takes from a header that libFuzzer's packages leave out. */
const HEADER = `#include <cstddef>
#include <cstdint>
namespace fuzzer {
typedef int (*UserCallback)(const uint8_t *, size_t);
int FuzzerDriver(int *, char ***, UserCallback);
}`;

/** The hooks that only its own fork of libFuzzer has, passed on to the usual ones. */
const HOOKS = `#include <cstdint>
extern "C" {
void __sanitizer_cov_trace_const_cmp8(uint64_t, uint64_t);
void __sanitizer_cov_trace_const_cmp8_with_pc(uintptr_t, uint64_t a, uint64_t b) { __sanitizer_cov_trace_const_cmp8(a, b); }
void __sanitizer_cov_trace_pc_indir_with_pc(void *, uintptr_t) {}
}`;

/** Links Jazzer.js with the system's libFuzzer, because its own binaries need a newer glibc than Debian 12 has. */
export function installJazzer() {
  const folder = toolFolder('jazzer', (into) => {
    installNpm(into, '@jazzer.js/core@2.1.0');
    const cwd = join(into, 'node_modules/@jazzer.js/fuzzer');
    for (const name of ['build', 'fuzzer']) mkdirSync(join(cwd, name), { recursive: true });
    writeFileSync(join(cwd, 'fuzzer/FuzzerDefs.h'), HEADER);
    writeFileSync(join(cwd, 'hooks.cpp'), HOOKS);
    const sources = readdirSync(cwd, { recursive: true }).filter((name) => name.endsWith('.cpp'));
    const library = run('clang', [
      `-print-file-name=libclang_rt.fuzzer_no_main-${run('uname', ['-m']).trim()}.a`,
    ]).trim();
    if (!existsSync(library)) throw new Error('Clang has no libFuzzer here. Install libclang-rt-dev.');
    const includes = ['.', '../../node-addon-api', join(dirname(process.execPath), '../include/node')].map(
      (path) => `-I${path}`,
    );
    const flags = ['-std=c++17', '-O1', '-shared', '-fPIC', '-DNAPI_VERSION=4', ...includes];
    run(
      'g++',
      [...flags, ...sources, '-Wl,-whole-archive', library, '-Wl,-no-whole-archive', '-o', 'build/jazzerjs.node'],
      { cwd },
    );
  });
  return join(folder, 'node_modules/@jazzer.js/core/dist/cli.js');
}
