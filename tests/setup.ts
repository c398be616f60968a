// Runs once before all tests: builds the command line that they drive.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

export default function setup() {
  execFileSync(join(import.meta.dirname, '../scripts/setup'), { stdio: 'inherit' });
}
