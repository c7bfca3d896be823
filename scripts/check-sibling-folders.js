// Fails if sibling folders import each other, directly or round a ring of them, at any depth. Type imports count.
import { cruise } from 'dependency-cruiser';

const roots = process.argv.slice(2);
const options = { tsPreCompilationDeps: true, doNotFollow: 'node_modules' };
const { modules } = (await cruise(roots, options)).output;

/** For each folder, the siblings that it imports, each with one import that shows it. */
const imports = new Map();
for (const { source, dependencies } of modules) {
  for (const { resolved } of dependencies) {
    const from = source.split('/').slice(0, -1);
    const to = resolved.split('/').slice(0, -1);
    const depth = from.findIndex((name, at) => name !== to[at]);
    if (depth < 0 || depth >= to.length) continue;
    const [importer, imported] = [from, to].map((names) => names.slice(0, depth + 1).join('/'));
    if (!imports.has(importer)) imports.set(importer, new Map());
    imports.get(importer).set(imported, `${source} imports ${resolved}`);
  }
}

function ringBackTo(start, folder, seen) {
  for (const [sibling, example] of imports.get(folder) ?? []) {
    if (sibling === start) return [example];
    const rest = !seen.has(sibling) && ringBackTo(start, sibling, seen.add(sibling));
    if (rest) return [example, ...rest];
  }
  return undefined;
}

for (const folder of imports.keys()) {
  const ring = ringBackTo(folder, folder, new Set());
  if (!ring) continue;
  console.error(`${folder} is in a cycle of sibling folders:\n  ${ring.join('\n  ')}`);
  process.exitCode = 1;
}
