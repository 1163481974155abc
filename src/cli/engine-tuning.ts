const FLAGS = {
  // A long list of addresses is done in about a second, and V8 would spend half as much again on optimising code that
  // then hardly runs: the demangler's WebAssembly, and every reader of DWARF with the byte cursor inlined into it.
  symbolize: ['--no-wasm-dynamic-tiering', '--no-wasm-tier-up', '--max-inlined-bytecode-size=60'],
  // Whatever waits for a commit outlives a collection or two, so V8 would take it for lasting and make it in the old heap.
  serve: ['--no-allocation-site-pretenuring', '--no-parallel-scavenge'],
};

/** Flags come and go, and V8 complains on stderr of one that it does not know. These were measured on Node 20. */
const MEASURED_V8 = '11.';

/** Changes the whole process, so it is for a command alone, never for the library. */
export async function tuneEngine(command: keyof typeof FLAGS): Promise<void> {
  if (!process.versions.v8.startsWith(MEASURED_V8)) return;
  const { setFlagsFromString } = await import('node:v8');
  for (const flag of FLAGS[command]) setFlagsFromString(flag);
}
