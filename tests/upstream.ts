// What a recipe's sources point at, on this machine: git repositories and loopback HTTP servers.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

export const sha256 = (content) => createHash('sha256').update(content).digest('hex');

export function git(folder, ...args) {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null' };
  return execFileSync('git', [...identity, ...args], { cwd: folder, env, encoding: 'utf8' }).trim();
}

/** Makes a commit for each tag, and gives the commits by tag. The tags are annotated, so each has a hash of its own. */
export function repository(folder, tags) {
  mkdirSync(folder, { recursive: true });
  git(folder, 'init', '-q', '-b', 'main');
  const commit = (tag) => {
    git(folder, 'commit', '-q', '--allow-empty', '-m', tag);
    git(folder, 'tag', '-m', tag, tag);
    return [tag, git(folder, 'rev-parse', 'HEAD')];
  };
  return Object.fromEntries(tags.map(commit));
}

/** Serves `routes`: by path, a text, data for JSON, or a handler. Add to them once the origin is known. */
export async function serve(routes = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ url: request.url, authorization: request.headers.authorization });
    const route = routes[request.url.split('?')[0]];
    if (typeof route === 'function') route(request, response);
    else if (route === undefined) response.writeHead(404).end();
    else response.end(typeof route === 'string' ? route : JSON.stringify(route));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { origin: `http://127.0.0.1:${server.address().port}`, routes, requests };
}
