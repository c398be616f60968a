// The `about` section.

import { joined } from '../edit/segments.ts';
import { display } from '../template/value.ts';
import { itemsOf, literal, placed, text } from './entry.ts';
import { customLicence, spdxOf } from './licence.ts';
import { headed, leftOut, noCounterpart, oneText, type Rule, section, texts } from './rules.ts';

function url(path: string): Rule {
  return (entry, around) => {
    const [first, ...others] = itemsOf(entry);
    for (const other of others)
      leftOut('takes one URL', 'name it in `description`')({ ...other, key: entry.key }, around);
    const known = first && around.known(joined(first.segments));
    if (first?.kind === 'text' && (known === undefined || URL.canParse(display(known)))) return [placed(path, first)];
    return leftOut('is not a URL', 'start it with https://')(entry, around);
  };
}

const license: Rule = (entry, around) => {
  const known = entry.kind === 'text' ? around.known(joined(entry.segments)) : undefined;
  if (known === undefined) return oneText('about.license')(entry, around);
  const written = display(known).trim();
  const spdx = written.length < 1024 ? spdxOf(written) : undefined;
  if (spdx === written) return [placed('about.license', entry)];
  const name = spdx ?? customLicence(written);
  if (spdx) around.findings.note(entry.line, `"${written}" is now "${spdx}"`);
  else
    around.findings.warn(
      entry.line,
      `"${written}" is not an SPDX expression, so it is now "${name}"`,
      'put in its SPDX name if it has one',
    );
  return [placed('about.license', text(entry, '', [name]))];
};

/** rattler-build looks in the recipe's folder and in the source by itself. */
const licenseFile: Rule = (item) => {
  const [first, second, ...rest] = item.segments;
  const isFolder = typeof first === 'object' && first.kind === 'variable' && /^(RECIPE|SRC)_DIR$/.test(first.name);
  return [
    isFolder && typeof second === 'string' ? { ...item, segments: [second.replace(/^[/\\]/, ''), ...rest] } : item,
  ];
};

export const about: Rule = headed(
  'about',
  section({
    home: url('about.homepage'),
    dev_url: url('about.repository'),
    doc_url: url('about.documentation'),
    license,
    license_file: (entry, around) =>
      literal(entry) !== undefined && !entry.when
        ? [placed('about.license_file', entry)]
        : texts('about.license_file', licenseFile)(entry, around),
    license_family: oneText('about.license_family'),
    summary: oneText('about.summary'),
    description: oneText('about.description'),
    ...Object.fromEntries(
      ['license_url', 'doc_source_url', 'identifiers', 'keywords', 'tags', 'readme', 'prelink_message'].map((key) => [
        key,
        noCounterpart,
      ]),
    ),
  }),
);
