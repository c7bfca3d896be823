// Code that is bundled into dist/ loses its licence files on the way, so their texts are shipped beside it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_DIRECTORY = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

const bundledPackages = new Set();

/** An esbuild plugin for every build whose output ends up in dist/. It notes the packages that went in. */
export const notePackages = {
  name: 'note-packages',
  setup(build) {
    build.initialOptions.metafile = true;
    build.onEnd(({ metafile }) => {
      for (const input of Object.keys(metafile?.inputs ?? {})) {
        const directory = PACKAGE_DIRECTORY.exec(input)?.[0];
        if (directory) bundledPackages.add(directory);
      }
    });
  },
};

function noticeOf(directory) {
  const read = (file) => readFileSync(join(directory, file), 'utf8');
  const { name, version } = JSON.parse(read('package.json'));
  const files = readdirSync(directory).filter((file) => LICENCE_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file to ship.`);
  return [`== ${name} ${version} ==`, ...files.map((file) => read(file).trim())].join('\n\n');
}

/** The licences of all packages noted so far. */
export function thirdPartyNotices() {
  const notices = new Set([...bundledPackages].map(noticeOf).sort());
  return ['The files in this directory contain code from the following packages.', ...notices].join('\n\n\n') + '\n';
}
