#!/usr/bin/env node
/**
 * The `fieldtrace` command. Loading modules and compiling them would take most of the time of a short command, so those
 * run from one script that was compiled ahead. V8 compiles it anew if that was done by another version.
 */
const { readFileSync }: typeof import('node:fs') = require('node:fs');
const { Script }: typeof import('node:vm') = require('node:vm');

/** The script has no other commands. */
const SHORT = ['decode', 'symbolize', '--help', '-h', '--version', '-V'];

if (SHORT.includes(process.argv[2] ?? '--help')) {
  const filename = `${__dirname}/short.js`;
  const script = new Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData: readFileSync(`${__dirname}/short.cache`),
  });
  script.runInThisContext()(require, filename);
} else {
  void import('./main.js');
}
