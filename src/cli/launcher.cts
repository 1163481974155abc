#!/usr/bin/env node
/**
 * The `fieldtrace` command. Loading modules and compiling them would take most of the time of a short command, so those
 * run from one script that was compiled ahead. V8 does not notice every difference between the Node that did so and
 * this one, so the bytecode's name has them.
 */
const { existsSync, readFileSync }: typeof import('node:fs') = require('node:fs');
const { Script }: typeof import('node:vm') = require('node:vm');

/** The script has no other commands. */
const SHORT = ['decode', 'symbolize', '--help', '-h', '--version', '-V'];

if (SHORT.includes(process.argv[2] ?? '--help')) {
  const filename = `${__dirname}/short.js`;
  const bytecode = `${__dirname}/short-${process.version}-${process.platform}-${process.arch}.cache`;
  const script = new Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  script.runInThisContext()(require, filename);
} else {
  void import('./main.js');
}
