// What npm runs before it packs or installs a clone.
import { lstatSync, mkdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

// For `npm install --global GIT_URL`, npm passes --global on to its install in a temporary clone. That installs no
// compiler, and leaves a link to the clone where the package is about to be unpacked. The one bundled dependency in
// package.json makes npm unpack the package before the other dependencies, so that the link destroys none of them.
const { npm_config_global: isGlobal, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: gitUrl } = process.env;
if (isGlobal === 'true' && gitUrl) {
  const target = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules/tucha-dav');
  if (lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) {
    unlinkSync(target);
    mkdirSync(target);
  }
}
await import('./ready.js');
