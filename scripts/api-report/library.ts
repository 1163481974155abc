import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { API, type Checker, ModifierFlags, SymbolFlags, type Symbol as TsSymbol, type Type } from 'typescript/sync';

/** The types of what the routes answer, most of which have no schema in the OpenAPI document. */
const ANSWERS = ['api', 'fleet', 'access', 'shell', 'suspects'].map((name) => resolve(`src/model/${name}.ts`));

/** What the built declarations of each entry point export, and the fields of the routes' answers. */
export function libraryItems(): string[] {
  const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.entries<{ types: string }>(exports).map(([path, { types }]) => ({
    specifier: name + path.slice(1),
    file: resolve(types),
  }));
  entries.push(...ANSWERS.map((file) => ({ specifier: 'http', file })));
  const api = new API({ cwd: process.cwd() });
  try {
    const config = resolve('scripts/api-report/tsconfig.declarations.json');
    const project = api.createSnapshot({ openProjects: [config] }).getConfiguredProject(config);
    return entries.flatMap(({ specifier, file }) => {
      const source = project?.program.getSourceFile(file);
      const module = source && project?.checker.getSymbolAtLocation(source);
      if (!project || !module) throw new Error(`${file} is not among the files of ${config}. Is it built?`);
      // The types of an entry point do not tell `export type { Class }` from `export { Class }`, but its value does.
      const values = project.checker.getPropertiesOfType(project.checker.getTypeOfSymbol(module));
      return project.checker.getExportsOfModule(module).flatMap((symbol) => {
        const isValue = specifier !== 'http' && values.some(({ name }) => name === symbol.name);
        return itemsOf(project.checker, symbol, isValue).map((item) => `${specifier} ${item}`);
      });
    });
  } finally {
    api.close();
  }
}

function itemsOf(checker: Checker, exported: TsSymbol, isValue: boolean): string[] {
  const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const named = (kind: string, type: Type) =>
    ['', ...membersOf(checker, type)].map((member) => `${kind} ${exported.name}${member}`);
  return [
    ...(isValue ? named('value', checker.getTypeOfSymbol(symbol)) : []),
    ...(symbol.flags & SymbolFlags.Type ? named('type', checker.getDeclaredTypeOfSymbol(symbol)) : []),
  ];
}

function membersOf(checker: Checker, type: Type): string[] {
  if (type.isUnionType()) return type.getTypes().flatMap((part) => membersOf(checker, part));
  if (type.isStringLiteralType()) return [` = '${type.value}'`];
  return (
    checker
      .getPropertiesOfType(type)
      .filter(isOwnAndPublic)
      // The checker numbers the names of symbols, such as Symbol.iterator, anew in each run.
      .map(({ name }) => `.${name.replace(/^__@(\w+)@\d+$/, '[Symbol.$1]')}`)
  );
}

function isOwnAndPublic({ name, declarations }: TsSymbol): boolean {
  if (name === 'prototype' || name.includes('#')) return false;
  return declarations.every((handle) => {
    if (handle.path.includes('/node_modules/')) return false;
    const node = handle.resolve();
    return !(node && 'modifierFlags' in node && Number(node.modifierFlags) & ModifierFlags.Private);
  });
}
