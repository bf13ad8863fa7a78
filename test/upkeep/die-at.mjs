// Preloaded into the command. It sends itself SIGKILL just before the DIE_AT-th of the things that it does to the disk.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

let left = Number(process.env.DIE_AT);

function step(name) {
  if (--left > 0) return;
  fs.writeSync(2, `\nkilled before ${name}\n`);
  process.kill(process.pid, 'SIGKILL');
}

for (const name of ['writeFileSync', 'renameSync', 'unlinkSync']) {
  const original = fs[name];
  fs[name] = (...args) => {
    step(name);
    return original(...args);
  };
}
syncBuiltinESMExports();

const watched = (Database) =>
  class extends Database {
    #hasChanged = false;

    exec(sql) {
      if (sql === 'commit' && this.#hasChanged) step('commit');
      this.#hasChanged ||= /delete from contents|create index/.test(sql);
      return super.exec(sql);
    }

    prepare(sql) {
      if (sql.startsWith('vacuum')) step('copy');
      return super.prepare(sql);
    }
  };

// The driver's methods cannot be replaced, but its class can while the addon loads.
const { dlopen } = process;
process.dlopen = (addon, ...rest) => {
  dlopen(addon, ...rest);
  addon.exports = { ...addon.exports, DatabaseSync: watched(addon.exports.DatabaseSync) };
};
