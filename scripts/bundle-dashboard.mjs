// Bundles the dashboard into dist/web.
import { writeFileSync } from 'node:fs';
import { build } from 'vite';
import { licencesOf } from './licences.mjs';

// A shell that says otherwise would get React's development build.
process.env.NODE_ENV = 'production';
const { output } = await build({ root: 'src/web', logLevel: 'warn' });
const files = output.flatMap((chunk) => chunk.moduleIds ?? []).filter((id) => !id.startsWith('\0'));
writeFileSync('dist/web/LICENSES.txt', licencesOf(files));
