// The releases of a Rust crate, from the server that its file is on, or else from the index that cargo uses.

import { join } from 'node:path';
import { parse } from 'smol-toml';
import { contentOf } from '../../host/files.ts';
import type { Env } from '../../host/platform.ts';
import { fetchPage, field, firstAvailable, jsonOf, listOf, type Network, Unavailable } from './network.ts';
import type { Release } from './releases.ts';

export interface Crate {
  /** The URL up to where the registry's own paths start. */
  readonly base: string;
  readonly name: string;
}

const PATHS = [/^(.*?)(?:\/api\/v1)?\/crates\/([\w-]+)\/[^/]+\/download$/, /^(.*)\/crates\/([\w-]+)\/[^/]+\.crate$/];

export function crateOf(url: URL): Crate | undefined {
  const [, prefix = '', name] = PATHS.map((pattern) => pattern.exec(url.pathname)).find(Boolean) ?? [];
  return name ? { base: new URL(`/${prefix.slice(1)}`, url).href.replace(/\/$/, ''), name } : undefined;
}

/** The sparse index that cargo's configuration puts in place of the default one. */
function configuredIndex(env: Env): string | undefined {
  const home = env.CARGO_HOME ?? (env.HOME && join(env.HOME, '.cargo'));
  let config: unknown;
  try {
    config = parse((home && contentOf(join(home, 'config.toml'))) || '');
  } catch {
    // cargo reports a broken file; here it only means that there is no index to fall back on.
    return undefined;
  }
  const name = String(field(field(field(config, 'source'), 'crates-io'), 'replace-with'));
  const index =
    field(field(field(config, 'source'), name), 'registry') ?? field(field(field(config, 'registries'), name), 'index');
  return /^sparse\+(.+?)\/*$/.exec(String(index))?.[1];
}

function indexPath(name: string): string {
  if (name.length > 3) return `${name.slice(0, 2)}/${name.slice(2, 4)}/${name}`;
  return name.length === 3 ? `3/${name[0]}/${name}` : `${name.length}/${name}`;
}

/** Those that are not yanked. */
export function crateReleases({ base, name }: Crate, network: Network): Promise<Release[]> {
  const index = configuredIndex(network.env);
  // A registry may serve its files from a `static.` host, which answers no questions.
  const api = `${base.replace('://static.', '://')}/api/v1/crates/${name}`;
  const ask = async (address: string): Promise<Release[]> => {
    const { text } = await fetchPage(address, { accept: 'application/json' }, network);
    const items =
      address === api
        ? listOf(field(jsonOf(text, address), 'versions'))
        : text.split('\n').flatMap((line) => (line.trim() ? [jsonOf(line, address)] : []));
    if (items.length === 0) throw new Unavailable(address, 'it lists no versions', 'check the name');
    return items
      .filter((item) => !field(item, 'yanked'))
      .map((item) => ({ version: String(field(item, 'num') ?? field(item, 'vers')) }));
  };
  const addresses = [api, ...(index ? [`${index}/${indexPath(name.toLowerCase())}`] : [])];
  return firstAvailable(
    addresses,
    ask,
    "name a sparse index in cargo's config.toml, or give the version with --version",
  );
}
