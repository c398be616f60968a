// Free-form licence names -> SPDX expressions, which are all that rattler-build takes. Never guesses a version.

import exceptions from 'spdx-exceptions/index.json';
import identifiers from 'spdx-license-ids/index.json';

/** The same for all the ways in which people spell one name. */
function gist(name: string): string {
  return name
    .toLowerCase()
    .replace(/\b(the|gnu|licen[cs]e|version|software)\b/g, '')
    .replace(/v(?=\d)/g, '')
    .replace(/\.0\b/g, '')
    .replace(/[^a-z\d.]/g, '')
    .replace(/^(\d)clausebsd$/, 'bsd$1clause')
    .replace(/^bsd(\d)$/, 'bsd$1clause');
}

const LICENCES = new Map(identifiers.map((id) => [gist(id), id]));
const EXCEPTIONS = new Map(exceptions.map((id) => [gist(id), id]));

function identifierOf(name: string): string | undefined {
  if (/^LicenseRef-[\w.-]+$/.test(name) || identifiers.includes(name.replace(/\+$/, ''))) return name;
  const [, base = '', later] = /^(.*?)(\+| or later)?$/is.exec(name) ?? [];
  const gnu = LICENCES.get(gist(`${base}-${later ? 'or-later' : 'only'}`));
  return gnu ?? LICENCES.get(gist(base))?.concat(later ? '+' : '');
}

/** `undefined` where a part of it is no licence that SPDX knows. */
export function spdxOf(written: string): string | undefined {
  const words = written
    .split(/([()]|\s(?:and|or(?! later)|with)\s)/i)
    .map((word) => word.trim())
    .filter(Boolean);
  const spelt = words.map((word, index) => {
    if (/^([()]|and|or|with)$/i.test(word)) return word.toUpperCase();
    return /^with$/i.test(words[index - 1] ?? '') ? EXCEPTIONS.get(gist(word)) : identifierOf(word);
  });
  if (spelt.includes(undefined)) return undefined;
  // What is well formed shrinks to one licence.
  let shape = spelt
    .map((word = '') => (/^[()]$/.test(word) ? word : /^(AND|OR|WITH)$/.test(word) ? '&' : 'x'))
    .join('');
  for (let before = ''; before !== shape; ) [before, shape] = [shape, shape.replace(/x&x|\(x\)/g, 'x')];
  return shape === 'x' ? spelt.join(' ').replace(/(?<=\() | (?=\))/g, '') : undefined;
}

export function customLicence(written: string): string {
  return `LicenseRef-${written.replace(/[^A-Za-z\d.]+/g, '-').replace(/^-|-$/g, '') || 'unnamed'}`;
}
