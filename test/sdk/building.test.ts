import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { decode, loadSymbols } from '../../src/index.js';
import { fieldtrace, jsonLines } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { buildPump, CORTEX_M3, ROOT, run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { buildOnHost, CORE_SOURCES, FEATURE_SOURCES, footprint, NET_SOURCES, STRICT } from '../support/sdk.js';
import { toUf2 } from '../support/uf2.js';

const PORTS = ['firmware/ports/console.c', 'firmware/ports/cortex_m.c'];
const CPP = `#include <fieldtrace.h>
  enum class Mode { eco = 2 };
  struct Pump { unsigned bits : 3; void log() { FT_LOG(FT_INFO, "member %u", bits); } };
  static ft_counter runs = FT_METRIC("runs");
  static ft_text network = FT_TEXT("network");
  static ft_watchdog uplink = FT_WATCHDOG("uplink", 500);
  FT_SAVE_IN_CRASH(uplink);
  extern "C" void from_cpp() {
    char name[] = "array";
    Pump{5}.log();
    FT_LOG(FT_INFO, "%s %s %.1f %lld %d %p", name, "literal", 1.5f, -(1ll << 40), int(Mode::eco), (void *)16);
    FT_LOG(FT_INFO, "%.*s", 3, name);
    ft_text_set(&network, name);
    FT_ASSERT(name[0]);
    ft_counter_add(&runs, 1);
  }`;

describeWith(
  ['gcc', 'g++', 'cmake', 'make', 'clang', 'gcc-arm-none-eabi', 'libnewlib-arm-none-eabi', 'qemu-system-arm'],
  'building with the SDK',
  () => {
    const folder = scratchFolder();
    const file = (name, text?) => {
      if (text) writeFileSync(join(folder, name), text);
      return join(folder, name);
    };

    it('fits 4,608 bytes of flash and 512 of RAM, with no heap and no printf', () => {
      const { flash, ram } = footprint(folder, CORE_SOURCES);
      expect(flash).toBeLessThanOrEqual(4608);
      expect(ram).toBeLessThanOrEqual(512);
      const objects = CORE_SOURCES.map((source) => source.replace(/.*\/(.*)\.c/, '$1.o'));
      const needed = run('arm-none-eabi-nm', ['-u', ...objects], { cwd: folder }).match(/(?<=U )\w+/g);
      expect(needed.filter((name) => !/^(ft_|mem(cpy|set)$|__aeabi_f)/.test(name))).toEqual([]);
    });

    it.each(['cortex-m0plus', 'cortex-m4', 'cortex-m33'])('is clean C99 for GCC and Clang on a %s', (cpu) => {
      const sources = [...CORE_SOURCES, ...FEATURE_SOURCES, ...NET_SOURCES, ...PORTS].map((source) =>
        join(ROOT, source),
      );
      const flags = [
        `-mcpu=${cpu}`,
        '-mthumb',
        '-Os',
        '-std=c99',
        '-pedantic',
        '-Wconversion',
        '-Wshadow',
        ...STRICT,
        `-I${ROOT}/firmware/include`,
        '-c',
        ...sources,
      ];
      expect(run('arm-none-eabi-gcc', flags, { cwd: folder })).toBe('');
      expect(
        run('clang', ['--target=arm-none-eabi', '-isystem', '/usr/include/newlib', ...flags], { cwd: folder }),
      ).toBe('');
    });

    it.each([
      ['gcc', '-O0'],
      ['clang', '-O0'],
      ['clang', '-Os'],
    ])('%s %s puts into flash only a format that bounds a text', (compiler, level) => {
      const calls = '{ FT_LOG(FT_INFO, "bounded %.4s", s); FT_LOG(FT_INFO, "plain %s, %.2f.", s, 1.5); }';
      const source = file('bounds.c', `#include <fieldtrace.h>\nvoid f(char *s) ${calls}`);
      const assembly = run(compiler, [...STRICT, level, '-ffreestanding', '-S', '-o', '-', source]);
      expect([/bounded/g, /plain/g, /str(str|chr)/g].map((text) => assembly.match(text)?.length)).toEqual([
        2,
        1,
        undefined,
      ]);
    });

    it('is usable from C++', () => {
      run('g++', [...STRICT, '-std=c++11', '-pedantic', '-fno-pie', '-c', file('user.cpp', CPP), '-o', file('user.o')]);
      run('clang++', [...STRICT, '-std=c++20', '-fsyntax-only', file('user.cpp')]);
      const main = `#include "rig.h"\nvoid from_cpp(void); static void all(void) { from_cpp(); ft_log_print(rig_putc); }
      const rig_test rig_tests[] = {{"all", all}, {0, 0}};`;
      const output = buildOnHost(file('cpp'), [file('main.c', main), file('user.o')])('all');
      expect(decode(output).map(loadSymbols(readFileSync(file('cpp'))).expand)).toMatchObject([
        { message: 'member 5' },
        { message: 'array literal 1.5 -1099511627776 2 0x10' },
        { message: 'arr' },
      ]);
    });

    it.each([
      ['"%s", 1', /format/],
      [`"${'%d'.repeat(11)}"${', 1'.repeat(11)}`, /negative/],
    ])('refuses to compile FT_LOG(%s)', (text, message) => {
      const source = file('bad.c', `#include <fieldtrace.h>\nvoid f(void) { FT_LOG(FT_INFO, ${text}); }`);
      expect(() => run('gcc', [...STRICT, '-fsyntax-only', source])).toThrow(message);
    });

    it('links through CMake, and keeps the formats out of flash', () => {
      const examples = `${ROOT}/firmware/examples`;
      file(
        'CMakeLists.txt',
        `cmake_minimum_required(VERSION 3.13)
      project(app C)
      add_subdirectory(${ROOT}/firmware fieldtrace)
      add_executable(app ${examples}/thermostat/main.c ${examples}/mps2/board.c)
      target_include_directories(app PRIVATE ${examples}/mps2)
      target_link_options(app PRIVATE -nostartfiles -T${examples}/mps2/board.ld)
      target_link_libraries(app PRIVATE fieldtrace::cortex_m)`,
      );
      const toolchain = [
        'SYSTEM_NAME=Generic',
        'C_COMPILER=arm-none-eabi-gcc',
        'TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY',
        `C_FLAGS=${CORTEX_M3.join(' ')}`,
      ];
      run('cmake', ['-S', folder, '-B', file('cmake'), ...toolchain.map((setting) => `-DCMAKE_${setting}`)]);
      run('cmake', ['--build', file('cmake')]);
      run('arm-none-eabi-objcopy', ['-O', 'binary', file('cmake/app'), file('app.bin')]);
      expect(['cmake/app', 'app.bin'].map((name) => readFileSync(file(name)).includes('gave no samples'))).toEqual([
        true,
        false,
      ]);
    });

    it('runs the example', () => {
      const output = run(process.execPath, ['scripts/run-example.mjs'], {
        env: { ...process.env, FORCE_COLOR: undefined },
      });
      expect(output).toMatch(
        /Trace event: sensor_retry[\s\S]*battery_mv = 3712[\s\S]*on i2c0 gave no samples[\s\S]*#0 .* average[\s\S]*boot: Fault/,
      );
    });

    describe('build-id', () => {
      const ids = async (...args) =>
        jsonLines((await fieldtrace(['build-id', '--json', ...args])).stdout).map(({ buildId }) => buildId);
      function images(name, flags = []) {
        const descriptor = file('descriptor.c', '#include <fieldtrace.h>\nFT_DEFINE_BUILD_DESCRIPTOR;');
        const elf = buildPump(file(`${name}.elf`), [
          '-Ifirmware/include',
          descriptor,
          '-Wl,-u,ft_build_descriptor,--build-id=none',
          ...flags,
        ]);
        run('arm-none-eabi-objcopy', ['-O', 'ihex', elf, file(`${name}.hex`)]);
        run('arm-none-eabi-objcopy', ['-O', 'binary', elf, file(`${name}.bin`)]);
        return [elf, file(`${name}.hex`), file(`${name}.bin`)];
      }

      it('writes the same ID into .elf, .hex and .bin, together or one by one, and changes nothing else', async () => {
        const [elf, hex, bin] = images('a');
        expect((await fieldtrace(['build-id', bin])).stderr).toMatch(/still empty.*--write/);
        const alone = [];
        for (const path of [elf, hex, bin]) {
          copyFileSync(path, `${path}.copy`);
          alone.push(...(await ids('--write', `${path}.copy`)));
        }
        const [id] = alone;
        expect([...alone, ...(await ids('--write', elf, hex, bin)), ...(await ids('--write', bin))]).toEqual(
          Array(7).fill(id),
        );
        expect(loadSymbols(readFileSync(elf)).buildId).toBe(id);
        run('arm-none-eabi-objcopy', ['-O', 'ihex', elf, file('again.hex')]);
        run('arm-none-eabi-objcopy', ['-O', 'binary', elf, file('again.bin')]);
        expect([file('again.hex'), file('again.bin')].map((path) => readFileSync(path))).toEqual(
          [hex, bin].map((path) => readFileSync(path)),
        );
      });

      it('writes it into a .uf2 file, whose descriptor may lie in two blocks', async () => {
        const [elf, , bin] = images('u');
        const uf2 = file('u.uf2', toUf2(readFileSync(bin), 12));
        const [id, ...others] = await ids('--write', elf, bin, uf2);
        expect(others).toEqual([id, id]);
        expect(readFileSync(uf2)).toEqual(toUf2(readFileSync(bin), 12));
      });

      it('refuses files of different builds, and leaves both alone', async () => {
        const [[elf], [, hex]] = [images('b'), images('c', ['-DPATCH=1'])];
        const before = readFileSync(elf);
        expect(await fieldtrace(['build-id', '--write', elf, hex])).toMatchObject({
          status: 1,
          stderr: expect.stringMatching(/not the same firmware/),
        });
        expect(readFileSync(elf)).toEqual(before);
      });

      it('shows the GNU build ID as readelf does', async () => {
        expect(run('arm-none-eabi-readelf', ['-n', 'demo/pump-1.4.2.elf'])).toContain(
          `Build ID: ${(await ids('demo/pump-1.4.2.elf'))[0]}`,
        );
      });
    });
  },
);
