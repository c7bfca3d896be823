// Generates the parser from grammar/, unless it is newer than the grammar already.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const output = 'src/query/syntax/generated';
const grammars = ['grammar/SqlppLexer.g4', 'grammar/SqlppParser.g4'];
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (Math.max(...grammars.map(modified)) > modified(join(output, 'SqlppParser.ts'))) {
  const { bin } = JSON.parse(readFileSync('node_modules/antlr-ng/package.json', 'utf8'));
  const tool = join('node_modules/antlr-ng', bin['antlr-ng']);
  const options = ['-Dlanguage=TypeScript', '--generate-listener', 'false', '--exact-output-dir', '-o', output];
  rmSync(output, { recursive: true, force: true });
  for (const grammar of grammars) {
    execFileSync(process.execPath, [tool, ...options, '--lib', output, '--', grammar], { stdio: 'inherit' });
  }
}
