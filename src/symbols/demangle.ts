import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as glue from 'gecko-profiler-demangle/index_bg.js';

let isLoaded = false;
let memory: WebAssembly.Memory | undefined;

/** The package's entry point imports WebAssembly the way bundlers do, so its two halves are joined here. */
function load(): void {
  const code = readFileSync(createRequire(import.meta.url).resolve('gecko-profiler-demangle/index_bg.wasm'));
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), { './index_bg.js': glue });
  // The glue keeps its view of a failed instance's memory until that is detached, which growing does.
  memory?.grow(0);
  memory = exports.memory;
  glue.__wbg_set_wasm(exports);
  exports.__wbindgen_start();
  isLoaded = true;
}

export function isMangled(name: string): boolean {
  return /^_(?:Z|R[A-Z])/.test(name);
}

/** The source name of a C, C++ or Rust symbol, without the suffix of a copy that the optimiser made. */
export function demangle(symbol: string): string {
  const name = symbol.replace(/(?:\.(?:constprop|isra|part|cold|lto_priv|llvm|localalias)(?:\.\d+)?)+$/, '');
  if (!isMangled(name)) return name;
  if (!isLoaded) load();
  try {
    const demangled = glue.demangle_any(name);
    // The library hands back what it cannot read without the leading underscore.
    return demangled === name.slice(1) ? name : demangled;
  } catch {
    isLoaded = false;
    return name;
  }
}
