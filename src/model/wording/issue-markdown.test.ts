import fc from 'fast-check';
import { expect, it } from 'vitest';
import { issueMarkdown } from './issue-markdown.js';
import { codeBlock, codeSpan, plainText } from './markdown.js';

const TIME = '2026-01-02T03:04:05.000Z';

function storyWith(text: (usual: string) => string) {
  const frame = {
    address: '0x00000400',
    function: text('flow_rate'),
    file: text('src/pump.c'),
    line: 30,
    trust: 'context',
  };
  return {
    url: 'http://localhost:4000/issues/1',
    issue: {
      title: text('Usage fault: division by zero'),
      location: frame,
      status: 'open',
      count: 5,
      deviceCount: 1,
      versions: [text('1.4.2')],
      firstSeen: TIME,
      lastSeen: TIME,
    },
    suspects: [{ message: text('31 of 31 are rev-c, against 14% of the others') }],
    crash: {
      reason: text('Usage fault: division by zero'),
      explanation: text('An integer was divided by zero.'),
      device: text('pump-7'),
      thread: text('main'),
      time: TIME,
      registers: { r0: '0x00000000', pc: '0x00000400' },
      findings: [
        { message: text('pulses is 0'), guess: true, evidence: [{ text: text('The divisor'), value: text('0') }] },
      ],
      frames: [
        {
          ...frame,
          source: { firstLine: 30, lines: [text('return litres / pulses;')] },
          variables: [{ name: text('pulses'), argument: true, value: '0' }],
        },
        { address: '0x00000500', trust: 'scan' },
      ],
    },
    linesBefore: [{ level: 'warning', module: text('flow'), message: text('no pulses'), uptimeMs: 1500 }],
  };
}

/** What a CommonMark renderer would interpret: all but fenced blocks and code spans. */
const outsideCode = (markdown: string) =>
  markdown
    .replace(/^(`{3,})text\n[\s\S]*?\n {0,3}\1`* *$/gm, 'CODE')
    .replace(/(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)/g, 'CODE');

it('tells the whole story, and says what is a guess', () => {
  const markdown = issueMarkdown(storyWith((usual) => usual));
  for (const part of [
    '# Usage fault: division by zero\n\n- Where: `flow_rate at src/pump.c:30`\n',
    '- Seen: 5 times on 1 device',
    '- 31 of 31 are rev-c, against 14% of the others\n',
    '- A guess: pulses is 0\n  - The divisor `0`\n',
    '#0 0x00000400 flow_rate(pulses=0) at src/pump.c:30\n  >    30 | return litres / pulses;\n    pulses = 0\n',
    '#1 0x00000500 ?? [guess from stack scan]',
    'pc     0x00000400   r0     0x00000000',
    '[00:00:01.500] <warning> flow: no pulses',
  ])
    expect(markdown).toContain(part);
});

it.each([
  '![x](http://example.com/x.png)',
  '<img src=x>',
  '@everyone',
  'see #12',
  'www.example.com',
  'a@example.com',
  'https://10.0.0.1',
  '*a* _b_ ~~c~~ $d$',
  '1. one',
  ':tada:',
  'a &amp; b',
  '[ ] task',
])('writes %s as code', (text) => expect(plainText(text)).toBe(`\`${text}\``));

it('cannot be closed by backticks, and shows what is invisible', () => {
  expect(codeSpan('`a``')).toBe('``` `a`` ```');
  expect(codeBlock(['````', 'a\x1b[2J\u202e'])).toBe('`````text\n````\na\\u{1b}[2J\\u{202e}\n`````');
});

it('has the same structure whatever the device says', () => {
  const pieces = [
    '`',
    '``',
    '```',
    '\n',
    '\r',
    '\u2028',
    '# ',
    '- ',
    '<b>',
    '[a](b)',
    '@a',
    '\\',
    '|',
    ' ',
    '    ',
    '~~~',
    'x',
  ];
  const structureOf = (text: string) => outsideCode(issueMarkdown(storyWith(() => `${text}<`)));
  const expected = structureOf('');
  expect(expected).not.toMatch(/`|<(?!http)/);
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces) }), (text) => {
      expect(structureOf(text)).toBe(expected);
    }),
    { seed: Number(process.env.FIELDTRACE_SEED ?? 1) },
  );
});
