// Moves a `git` source to the tag of another version, or to that tag's commit.

import { OrchError } from '../../diagnostic/diagnostic.ts';
import type { YamlDocument } from '../document.ts';
import { childNamed, type Entry, placeOf } from '../edit/layout.ts';
import type { Tags } from './git.ts';
import { redacted } from './network.ts';
import { condaVersion, formOf, likelyForms, order, type TagForm, versionIn } from './releases.ts';
import { computed, type Rewrites, siteOf } from './sites.ts';
import { isCommit, repositoryOf, type Source, selected } from './sources.ts';

/** What the tags of this source's releases look like, learnt from the one that the recipe is on. */
export function formsFor(source: Source, tags: Tags, current: string): TagForm[] {
  const [ref = ''] = selected(source);
  const name =
    repositoryOf(source)
      .replace(/(\.git)?\/*$/, '')
      .split('/')
      .at(-1) ?? '';
  const usual = likelyForms(undefined, name);
  const onCommit = [...tags].filter(([, commit]) => commit.startsWith(ref.toLowerCase())).map(([tag]) => tag);
  // A recipe is often on a later commit than its version's tag.
  const named = isCommit(ref) ? [...onCommit, ...[...tags.keys()].filter((tag) => versionIn(tag, usual))] : [ref];
  const forms = named.flatMap((tag) => formOf(tag, current) ?? []).filter(({ suffix }) => !isCommit(ref) || !suffix);
  const known = forms.find(({ prefix }) => /^v?$/i.test(prefix) && !isCommit(ref)) ?? forms[0];
  return known && source.follows ? [known] : likelyForms(known, name);
}

export function isOnCurrentTag(source: Source, tags: Tags, current: string): boolean {
  const [ref = ''] = selected(source);
  return [...tags].some(([tag, commit]) => commit.startsWith(ref.toLowerCase()) && formOf(tag, current));
}

function tagFor(version: string, tags: Tags, forms: readonly TagForm[]): string | undefined {
  const withVersions = forms.flatMap((form) => [...tags.keys()].map((tag) => ({ tag, own: versionIn(tag, [form]) })));
  const written = forms.map(({ prefix, suffix, separator }) => prefix + version.replaceAll('.', separator) + suffix);
  return (
    written.find((tag) => tags.has(tag)) ??
    withVersions.find(({ own }) => own && condaVersion(own) === condaVersion(version))?.tag ??
    withVersions.find(({ own }) => own && order(own, version) === 0)?.tag
  );
}

/** `bumped` has the new version already. */
export function moveGitSource(
  source: Source,
  tags: Tags,
  [current, version]: readonly [string, string],
  bumped: YamlDocument,
  rewrites: Rewrites,
): void {
  const {
    build,
    entry,
    follows,
    selectors: [selector = source.entry],
  } = source;
  const { doc, scope } = build;
  const forms = formsFor(source, tags, current);
  const tag = follows
    ? build
        .of(bumped)
        .render(selector)
        .replace(/^refs\/tags\//, '')
    : tagFor(version, tags, forms);
  const commit = tags.get(tag ?? '');
  if (tag === undefined || commit === undefined) {
    const versions = [...tags.keys()].filter((each) => versionIn(each, forms));
    const some = (versions.length > 0 ? versions : [...tags.keys()])
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .slice(-5);
    const hint =
      some.length > 0 ? `its last tags are ${some.join(', ')}` : 'it has no tags: tag the release and push the tag';
    const message = `${redacted(repositoryOf(source))} has no tag ${tag ? `"${tag}"` : `for ${version}`}`;
    throw new OrchError(message, { ...placeOf(doc, selector), hint }, 1);
  }
  const write = (key: Entry, text: string): void => {
    const site = siteOf(doc, key, scope);
    if (!site) throw computed(doc, key);
    rewrites.set(site, text);
  };
  if (!follows) write(selector, isCommit(build.render(selector)) ? commit : tag);
  const expected = childNamed(entry, 'expected_commit');
  if (expected) write(expected, commit);
}
