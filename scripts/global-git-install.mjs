import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

/**
 * For `npm install --global GIT_URL`, npm prepares a temporary clone with a second install, which inherits --global.
 * That one links the clone where the package belongs, and the package would be unpacked into the clone and deleted
 * with it. So the link has to become a folder again.
 *
 * No dependency is being unpacked there meanwhile, because npm begins with a package that has `bundleDependencies`.
 */
export function unlinkTemporaryClone() {
  const { _PACOTE_NO_PREPARE_: gitUrl, npm_config_global_prefix: prefix } = process.env;
  if (!gitUrl || !prefix) return;
  const place = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules/fieldtrace');
  if (!existsSync(place) || !lstatSync(place).isSymbolicLink() || realpathSync(place) !== realpathSync('.')) return;
  unlinkSync(place);
  mkdirSync(place);
}
