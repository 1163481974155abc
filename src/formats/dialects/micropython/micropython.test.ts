import { describe, expect, it } from 'vitest';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { PYTHON_TRACEBACK } from '../../../../test/support/script-consoles.js';
import { fingerprintOf } from '../../../fleet/issues/fingerprint.js';
import { decode, decodeRawCrash } from '../../registry.js';

const crashesOf = (text) => ofType(decode(Buffer.from(text)), 'crash');
const raising = (error, file = 'main.py') =>
  `Traceback (most recent call last):\r\n  File "${file}", line 3, in <module>\r\n${error}\r\n`;

describe('MicroPython', () => {
  it('gives the frames innermost first', () => {
    const [crash] = crashesOf(PYTHON_TRACEBACK);
    expect(crash).toMatchObject({ arch: 'python', reason: 'Uncaught exception: ZeroDivisionError: divide by zero' });
    expect(crash.frames.map((frame) => `${frame.function} ${frame.file}:${frame.line}`)).toEqual([
      'rate pump.py:2',
      'go pump.py:4',
      '<module> main.py:2',
    ]);
    expect(decodeRawCrash(crash.capture.raw).frames).toEqual(crash.frames);
  });

  it("makes one crash of CircuitPython's chain, and two of two tracebacks", () => {
    const link = '\r\nDuring handling of the above exception, another exception occurred:\r\n\r\n';
    const reasons = (text) => crashesOf(text).map(({ reason }) => reason.slice(20));
    expect(reasons(raising('OSError: 5') + link + raising('AssertionError: '))).toEqual(['AssertionError']);
    expect(reasons(raising('OSError: 5') + raising('MemoryError:'))).toEqual(['OSError: 5', 'MemoryError']);
  });

  it("takes neither Ctrl+C nor the traceback of a host's tool for a crash", () => {
    expect(crashesOf(raising('KeyboardInterrupt: '))).toEqual([]);
    expect(
      crashesOf(raising('    sys.exit(main())\n  File "x.py", line 1, in main\n    raise Boom\nBoom: no port')),
    ).toEqual([]);
  });

  it('says when a traceback is cut', () => {
    expect(crashesOf(raising(''))).toMatchObject([{ damaged: true, frames: [{ line: 3 }] }]);
  });

  it('groups by the kind of exception and the place', () => {
    const all = [
      raising('OSError: 5'),
      raising('OSError: 113'),
      raising('KeyError: a'),
      raising('OSError: 5', 'boot.py'),
    ];
    const keys = all.map((text) => fingerprintOf(crashesOf(text)[0]).key);
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2, 3]);
  });

  itSurvivesDamage(() => Buffer.from(PYTHON_TRACEBACK.repeat(2)));
});
