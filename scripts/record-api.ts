// npm run api:record -- [--allow-removals]. Rewrites the report of the public API, and prints what has changed.
import { parseArgs } from 'node:util';
import { messageOf } from '../src/model/errors.js';
import { currentReport } from './api-report/current.js';
import { REPORT_FOLDER, refreshReport } from './api-report/report.js';

const { values } = parseArgs({ options: { 'allow-removals': { type: 'boolean' } } });
const current = await currentReport();
try {
  const { removed, added } = refreshReport(REPORT_FOLDER, current, values['allow-removals']);
  for (const item of removed) console.log(`- ${item}`);
  for (const item of added) console.log(`+ ${item}`);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
