import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { FieldtraceError, loadSymbols } from '../../src/index.js';
import { valueText } from '../../src/model/wording/variable-text.js';
import { ElfFile } from '../../src/symbols/elf/elf-file.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';
import { build, compareFrames, crashOf, isSame, PACKAGES, survey } from './halted-firmware.js';

const folder = scratchFolder();
const STACK_FROM = 0xc00;

function halted(compiler: string, level: string, source?: string, options = {}) {
  const firmware = build(folder, 'Cortex-M3', compiler, [level], source);
  const stops = survey(firmware, options);
  const { symbols } = firmware;
  const crash = (from?: number, to?: number) => crashOf(firmware, stops.at(-1), from, to);
  const frameOf = (name: string) => symbols.analyze(crash()).frames.findIndex((frame) => frame.function === name);
  return { firmware, stops, symbols, crash, frameOf, inspect: (...part) => symbols.inspect(crash(...part)) };
}

const named = (variables, name: string) => variables.find((variable) => variable.name === name);

describeWith(PACKAGES, 'the variables of a crash', () => {
  let plain: ReturnType<typeof halted>;
  let optimised: ReturnType<typeof halted>;
  beforeAll(() => {
    plain = halted('GCC', '-O0', 'meter.c', { stops: 12 });
    optimised = halted('GCC', '-O2');
  });
  const shown = (expression: string, choice = {}) => valueText(plain.inspect().evaluate(expression, choice));

  it('have the documented form', () => {
    expect(named(plain.inspect().variables(), 'window')).toEqual({
      name: 'window',
      type: 'struct span',
      argument: true,
      members: [
        { name: 'from', type: 'int16_t', value: '-6' },
        { name: 'to', type: 'int16_t', value: '6' },
      ],
    });
    expect(plain.inspect().evaluate('inlet.config->label')).toMatchObject({ type: 'const char *', text: 'inlet' });
    expect(plain.inspect().evaluate('cursor')).toMatchObject({ type: 'void * const volatile', symbol: 'samples+16' });
    expect(plain.inspect().evaluate('inlet.read')).toMatchObject({
      type: 'int (*)(struct sensor *, int)',
      symbol: 'read_raw',
    });
    expect(plain.inspect().evaluate('&inlet.history').type).toBe('int16_t (*)[2][3]');
    expect(['default_config.gain', 'scale', 'inlet.name', 'inlet.read == read_raw'].map((each) => shown(each))).toEqual(
      ['0.1', '1e-7', '"in"', '1'],
    );
  });

  it('are in no report that did not ask for them', () => {
    expect(JSON.stringify(plain.symbols.analyze(plain.crash()))).not.toContain('variables":');
  });

  it('are found by frame, by function, by file, and under a name that hides them', () => {
    const frame = plain.frameOf('read_raw');
    expect([shown('raw', { frame }), shown('raw#2', { frame })]).toEqual(['12', '4']);
    expect(shown('::inlet#1.config->rate')).toBe('9600');
    expect(shown('note::calls')).toBe(shown("'meter.c'::calls"));
    expect(shown('text', { frame: plain.frameOf('average') })).toBe('"abcdefg"');
  });

  it('include an argument that only the caller still has', () => {
    const frame = optimised.frameOf('poll');
    expect(named(optimised.inspect().variables({ frame }), 'attempt').value).toBe('42');
  });

  it('open a pointer that the optimiser removed', () => {
    expect(optimised.inspect().evaluate('limit')).toMatchObject({ missing: 'optimized-out', opens: '*limit' });
    expect(optimised.inspect().evaluate('*limit').value).toBe('4095');
  });

  describe('are never wrong:', () => {
    it('one outside the dump is not taken from the ELF file, but a constant is', () => {
      const inspection = plain.inspect(STACK_FROM);
      for (const expression of ['boots', 'inlet', 'samples', 'inlet.config->rate', 'boots + 1', 'samples[boots]'])
        expect(inspection.evaluate(expression)).toEqual({
          name: expression,
          type: expect.any(String),
          missing: 'not-captured',
        });
      expect(inspection.evaluate('default_config.rate').value).toBe('9600');
      expect(inspection.evaluate('sensor', { frame: 1 })).toEqual({
        name: 'sensor',
        type: 'struct sensor *',
        value: expect.any(String),
        symbol: 'inlet',
      });
    });

    it('a struct that the dump cuts through keeps the members that are there', () => {
      const start = Number(plain.inspect().evaluate('&inlet').value) - 0x10000;
      const { members } = plain.inspect(start, start + 10).evaluate('inlet');
      expect([members[0].text, members[1].missing]).toEqual(['in', 'not-captured']);
    });

    it('a null pointer does not lead to the vector table', () => {
      expect([shown('outlet.config'), shown('outlet.config->rate')]).toEqual(['0x00000000', '<not captured>']);
      expect(shown('*(uint32_t *)0')).toBe(String(0x11000));
    });

    it('one that the linker dropped does not lie at address 0', () => {
      expect(shown('dropped_by_the_linker')).toBe('<optimized out>');
      expect(plain.inspect().globals({ search: 'dropped' }).total).toBe(0);
    });

    it('an argument is not read from its slot before the prologue has stored it', () => {
      const stop = plain.stops.findLast(
        ({ frames: [top] }) => top.function === 'note' && top.values['value#1'] !== '3',
      );
      const [top] = plain.symbols.analyze(crashOf(plain.firmware, stop), { variables: true }).frames;
      expect(stop.frames[0].values).toHaveProperty(['value#1']);
      expect(named(top.variables, 'value').missing).toBe('optimized-out');
    });

    it('a caller has lost the registers that a function which never returns has used', () => {
      const { firmware, stops } = halted('GCC', '-O2', 'endless.c');
      const truth = { 'first#1': '6', 'second#1': '8', 'third#1': '11', 'fourth#1': '15' };
      const rows = compareFrames(firmware, stops[0]).filter(({ path }) => path in truth);
      expect(rows.some(({ path, theirs }) => theirs !== truth[path])).toBe(true);
      expect(rows.filter(({ path, ours }) => ours !== undefined && ours !== truth[path])).toEqual([]);
      expect(compareFrames(firmware, stops[0]).some(({ ours, theirs }) => ours && isSame(ours, theirs))).toBe(true);
    });

    it("a caller is not given its callee's scratch registers", () => {
      const { firmware, stops } = halted('Clang', '-O2');
      const leftovers = compareFrames(firmware, stops[0]).filter(({ isLeftover }) => isLeftover);
      expect(leftovers.length).toBeGreaterThan(0);
      expect(leftovers.filter(({ ours }) => ours !== undefined)).toEqual([]);
    });

    it('an ELF file of another build gives none', () => {
      const crash = { ...plain.crash(), buildId: optimised.symbols.buildId };
      expect(plain.symbols.analyze(crash, { variables: true }).frames.some((frame) => frame.variables)).toBe(false);
      expect(() => plain.symbols.inspect(crash).evaluate('boots')).toThrow(/build/);
    });
  });

  describe('come in short answers:', () => {
    it('a cyclic list opens one step at a time', () => {
      const inspection = plain.inspect();
      let pointer = inspection.evaluate('inlet.next');
      const visited = [];
      for (let i = 0; i < 4; i++) {
        visited.push(pointer.symbol);
        pointer = named(inspection.evaluate(pointer.opens).members, 'next');
      }
      expect([visited, pointer.opens]).toEqual([
        ['outlet', 'inlet', 'outlet', 'inlet'],
        '*inlet.next->next->next->next->next',
      ]);
    });

    it('a long array comes in pages', () => {
      const inspection = plain.inspect();
      const first = inspection.evaluate('samples');
      const rest = inspection.evaluate(first.opens);
      expect([first.members.length, first.more, rest.members.length, rest.more]).toEqual([256, 44, 44, undefined]);
      expect(named(rest.members, '[280]').value).toBe(shown('samples[280]'));
    });

    it('a huge one is cut', () => {
      const { members, more } = plain.inspect().evaluate('*(struct sensor (*)[100000][100000])&inlet');
      expect(JSON.stringify(members).length).toBeLessThan(500_000);
      expect(more).toBeGreaterThan(99_000);
    });

    it('globals come in pages, and each can be asked for by its expression', () => {
      const inspection = plain.inspect();
      const { items, total } = inspection.globals({ limit: 500 });
      expect(items.map(({ name }) => name)).toEqual(expect.arrayContaining(['boots', 'errors', 'note::calls']));
      expect(inspection.globals({ offset: 2, limit: 3 })).toEqual({ items: items.slice(2, 5), total });
      for (const { expression, type, value } of items) {
        const again = inspection.evaluate(expression);
        expect([again.type, again.value]).toEqual([type, value]);
      }
    });
  });

  it.each([
    ['depth', /no variable depth here\. Frame \d+, in descend, has one/],
    ['inlet.nam', /struct sensor has no member nam\. It has name, config,/],
    ['(struct nothing *)0', /no type struct nothing/],
    ['*cursor', /pointer to void cannot be followed/],
    ['inlet + 1', /struct sensor is not a number/],
    ['&inlet.flags.trim', /bit field has no address/],
    ['boots = 1', /cannot be changed/],
    ['note(1)', /cannot call functions/],
    ['1 / (boots - boots)', /divides by zero/],
    ['samples[1', /needs "]" at its end/],
    [`${'('.repeat(900)}1`, /nested too deeply/],
    ['1+'.repeat(2000), /2000 characters at most/],
  ])('say what is wrong with expression %#', (expression, message) => {
    expect(() => shown(expression)).toThrow(message);
  });

  it('say which frames and threads there are', () => {
    expect(() => shown('1', { frame: 99 })).toThrow(/no frame 99\. The stack has \d+ frames/);
    expect(() => shown('1', { thread: 'uplink' })).toThrow(/no thread uplink/);
  });

  const onlyRefuses = (ask) => {
    try {
      JSON.stringify(ask());
    } catch (error) {
      if (!(error instanceof FieldtraceError)) throw error;
    }
  };

  it('answer or refuse any expression', () => {
    const words =
      'inlet samples cursor scale uptime header note next flags trim 0 1 -1 1e308 0xffffffffffffffff 1.5 (char*) (float) (int) (struct\tspan) sizeof * & . -> [ ] .. ( ) + - / % << == ? : @ ! ~ :: $sp'.split(
        ' ',
      );
    const inspection = plain.inspect();
    const expressions = fc.array(fc.constantFrom(...words), { maxLength: 7 }).map((parts) => parts.join(' '));
    fc.assert(
      fc.property(expressions, (text) => onlyRefuses(() => inspection.evaluate(text))),
      { numRuns: 3000 },
    );
  });

  it('survive damaged debug information', () => {
    const whole = readFileSync(optimised.firmware.elf);
    const sections = new ElfFile(whole).sections.filter(({ name }) => /^\.debug_(info|abbrev|loclists)/.test(name));
    const edits = fc.array(fc.tuple(fc.constantFrom(...sections), fc.nat(), fc.nat(255)), {
      minLength: 1,
      maxLength: 30,
    });
    const crash = optimised.crash();
    const survives = fc.property(edits, (list) => {
      const elf = Buffer.from(whole);
      for (const [{ offset, size }, at, byte] of list) elf[offset + (at % size)] = byte;
      const symbols = loadSymbols(elf);
      expect(symbols.analyze(crash, { variables: true }).frames.length).toBeGreaterThan(0);
      onlyRefuses(() => symbols.inspect(crash).globals());
    });
    fc.assert(survives, { numRuns: 100 });
  });
});
