import { CommanderError } from 'commander';
import { FieldtraceError, systemCodeOf } from '../model/errors.js';
import { notify } from './output.js';
import { createProgram } from './program.js';

// The reader of a pipe, such as `head`, has seen enough.
process.stdout.on('error', (error) => {
  if (systemCodeOf(error) !== 'EPIPE') throw error;
  process.exit();
});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else if (error instanceof FieldtraceError) {
      notify(error.message);
      process.exitCode = error.code === 'usage' || error.code === 'unknown-format' ? 2 : 1;
    } else {
      throw error;
    }
  });
