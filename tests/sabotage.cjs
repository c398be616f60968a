// Preloaded into orch to make its writes fail as a machine would, which root and a large disk will not do on demand.
// SABOTAGE is `kill N` (die before the Nth write), `ENOSPC N` (fail from the Nth on) or `EROFS FOLDER` (fail there).

const fs = require('node:fs');

const [mode, ...rest] = process.env.SABOTAGE.split(' ');
const where = rest.join(' ');
let writes = 0;

/** Each function, with the position of the path that it writes. */
const WRITERS = { writeFileSync: 0, appendFileSync: 0, copyFileSync: 1, renameSync: 1, symlinkSync: 1, mkdirSync: 0 };

for (const [name, position] of Object.entries(WRITERS)) {
  const real = fs[name];
  fs[name] = (...args) => {
    const path = String(args[position]);
    if (name === 'mkdirSync' && fs.existsSync(path)) return real(...args);
    writes++;
    if (mode === 'EROFS' ? !path.startsWith(where) : writes < Number(where)) return real(...args);
    // A write that fails has often got part of the way.
    if (name === 'writeFileSync' && mode !== 'EROFS' && args[1].length > 0)
      real(args[0], args[1].slice(0, args[1].length / 2));
    if (mode === 'kill') process.kill(process.pid, 'SIGKILL');
    throw Object.assign(new Error(`${mode}: ${name} '${path}'`), { code: mode, syscall: name });
  };
}
