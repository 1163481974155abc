import { installPackages } from './system-packages.js';

export default function setup() {
  const missing = installPackages().join(' ');
  if (missing === '') return undefined;
  return () => console.error(`\nSome suites did not run. They need: sudo apt-get install ${missing}\n`);
}
