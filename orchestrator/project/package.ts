// One manifest's folder: its name, its settings and what its build backend would ship.

import { basename } from 'node:path';
import { type Backend, readBackend } from './backend.ts';
import type { Location } from './locate.ts';
import { type Manifest, valueAt } from './manifest.ts';
import { metadata } from './model/about.ts';
import { type Settings, settingsSchema } from './settings.ts';
import { validate } from './validate.ts';

export interface Package {
  readonly name: string;
  readonly version: string | undefined;
  /** Absolute. Its compiles, tests and tasks run here. */
  readonly folder: string;
  readonly manifest: Manifest | undefined;
  readonly settings: Settings;
  /** Set where the manifest names pixi-build-mojo. */
  readonly backend: Backend | undefined;
}

function settingsOf(manifest: Manifest): Settings {
  const table = valueAt(manifest.data, 'tool', 'orch');
  return table === undefined ? {} : validate(manifest, ['tool', 'orch'], settingsSchema(Object.keys(Object(table))));
}

/** `unnamed` is its name where the manifest gives none. */
export function readPackage({ folder, manifest }: Location, unnamed = basename(folder)): Package {
  const name = metadata(manifest, 'name') ?? unnamed;
  return {
    name,
    version: metadata(manifest, 'version'),
    folder,
    manifest,
    settings: manifest ? settingsOf(manifest) : {},
    backend: manifest && readBackend(manifest, name),
  };
}
