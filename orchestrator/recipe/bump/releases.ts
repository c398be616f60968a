// Reads versions out of tag names, and picks the newest.

import { compareVersions, isVersion } from '../version.ts';

export interface Release {
  /** As upstream spells it, without what a tag has around it. */
  readonly version: string;
  /** Set where upstream says so; the version itself may say so too. */
  readonly prerelease?: boolean;
}

/** What stands around the version in a tag, and between its numbers. */
export interface TagForm {
  readonly prefix: string;
  readonly suffix: string;
  readonly separator: string;
}

const VERSION = /^\d+(\.\d+)*([-._]?(a|b|c|rc|alpha|beta|pre|preview|dev|nightly|snapshot|post|[d-z])([-._]?\d+)*)*$/i;

/** conda allows no dash in a version, and reads `1.0.0-rc.1` as it reads `1.0.0rc1` only if it is spelt so. */
export function condaVersion(version: string): string {
  return version.replace(/-([a-z]+)[-.]?(?=\d|$)/gi, '$1').replaceAll('-', '.');
}

/** Where `version` stands in `text` as a whole, with any one separator between its numbers. */
export function formOf(text: string, version: string): TagForm | undefined {
  for (const separator of ['.', '_', '-']) {
    const spelt = version.replaceAll('.', separator);
    for (let at = text.indexOf(spelt); at >= 0 && spelt; at = text.indexOf(spelt, at + 1)) {
      const [prefix, suffix] = [text.slice(0, at), text.slice(at + spelt.length)];
      if (!/\d\.?$/.test(prefix) && !/^\.?\d/.test(suffix)) return { prefix, suffix, separator };
    }
  }
  return undefined;
}

const plainForm = (prefix: string): TagForm => ({ prefix, suffix: '', separator: '.' });

/**
 * The forms that a project's tags may have. One with a name in it (`cli-v1.2`) is the only one, since the other tags
 * of that repository are other projects'.
 */
export function likelyForms(known: TagForm | undefined, name: string): TagForm[] {
  if (known && !(/^v?$/i.test(known.prefix) && !known.suffix && known.separator === '.')) return [known];
  return [...(known ? [known] : []), ...['v', '', 'V', `${name}-`, `${name}-v`, 'release-'].map(plainForm)];
}

export function versionIn(tag: string, forms: readonly TagForm[]): string | undefined {
  for (const { prefix, suffix, separator } of forms) {
    if (tag.length > 64 + prefix.length + suffix.length || !tag.startsWith(prefix) || !tag.endsWith(suffix)) continue;
    const middle = tag.slice(prefix.length, tag.length - suffix.length);
    const version = separator === '.' ? middle : middle.replace(new RegExp(`(?<=\\d)${separator}(?=\\d)`, 'g'), '.');
    if (VERSION.test(version)) return version;
  }
  return undefined;
}

export function order(a: string, b: string): number {
  return compareVersions(condaVersion(a), condaVersion(b));
}

/** `current` tells what the project's versions look like. */
export function newest(releases: readonly Release[], current: string, includePrerelease: boolean): string | undefined {
  // A last letter marks a later release where the project counts so, as in 2025b and 1.1.1w.
  const stable = /\d[a-z]$/i.test(current) ? /^[\d.]+[a-z]?$/i : /^[\d.]+([-._]?post\d*)?$/i;
  return (
    releases
      .filter(({ version }) => /^[\w.!+-]+$/.test(version) && isVersion(condaVersion(version)))
      .filter(
        ({ version, prerelease }) =>
          includePrerelease || (!prerelease && stable.test(version.replace(/^\d+!|\+.*/g, ''))),
      )
      .map(({ version }) => version)
      // A tag such as 20240101 is a date, however large.
      .filter((version) => !current.includes('.') || !/^\d{4,}$/.test(version))
      .reduce<string | undefined>((best, version) => (best && order(best, version) >= 0 ? best : version), undefined)
  );
}
