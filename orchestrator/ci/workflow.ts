// The text of the GitHub Actions workflow. Values reach its scripts only through variables, so they stay text.

export interface WorkflowOptions {
  /** What `npm install` takes: a URL, or a path that is absolute or starts at the repository's root. */
  readonly source: string;
  /** The project's folder, from the repository's root. */
  readonly folder: string;
  /** Tells this project's workflow and caches from another's in the same repository. */
  readonly name: string;
  /** Without it the manifest decides, at each run. */
  readonly shards: number | undefined;
}

/** By commit, since a tag can be moved. */
const ACTIONS = {
  checkout: ['actions/checkout', '3d3c42e5aac5ba805825da76410c181273ba90b1', 'v7.0.1'],
  node: ['actions/setup-node', '820762786026740c76f36085b0efc47a31fe5020', 'v7.0.0'],
  pixi: ['prefix-dev/setup-pixi', '5185adfbffb4bd703da3010310260805d89ebb11', 'v0.9.6'],
  cache: ['actions/cache', '27d5ce7f107fe9357f9df03efb73ab90386fccae', 'v5.0.5'],
  upload: ['actions/upload-artifact', 'bbbca2ddaa5d8feaa63e36b76fdaad77386f024f', 'v7.0.0'],
} as const;

function uses(action: keyof typeof ACTIONS, part = ''): string {
  const [repository, commit, version] = ACTIONS[action];
  return `uses: ${repository}${part}@${commit} # ${version}`;
}

/** A JSON string is a YAML string too. */
const quoted = JSON.stringify;

const GET_READY = `      - ${uses('checkout')}
        with:
          persist-credentials: false
      - ${uses('node')}
        with:
          node-version: 22
          package-manager-cache: false
      - name: Install orch
        working-directory: .
        run: |
          npm install --global --prefix "$RUNNER_TEMP/orch" --no-audit --no-fund "$ORCH_SOURCE"
          echo "$RUNNER_TEMP/orch/bin" >> "$GITHUB_PATH"`;

/** Only the steps that use the secrets get them. */
const REMOTE_CACHE = `          ORCH_REMOTE_CACHE: \${{ secrets.ORCH_REMOTE_CACHE }}
          ORCH_REMOTE_CACHE_TOKEN: \${{ secrets.ORCH_REMOTE_CACHE_TOKEN }}`;

export function workflowText({ source, folder, name, shards }: WorkflowOptions): string {
  const defaults = `defaults:
  run:
    shell: bash
    working-directory: ${quoted(folder)}`;
  return `name: ${name}

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${name}-\${{ github.ref }}
  cancel-in-progress: \${{ github.event_name == 'pull_request' }}

env:
  ORCH_SOURCE: ${quoted(source)}

${defaults}

jobs:
  plan:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    outputs:
      matrix: \${{ steps.matrix.outputs.matrix }}
    steps:
${GET_READY}
      - name: Work out the jobs
        id: matrix
        run: |
          matrix=$(orch ci matrix${shards === undefined ? '' : ` --shards ${shards}`})
          echo "matrix=$matrix" >> "$GITHUB_OUTPUT"

  build:
    name: \${{ matrix.name }}
    needs: plan
    runs-on: \${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix: \${{ fromJSON(needs.plan.outputs.matrix) }}
    env:
      ENVIRONMENT: \${{ matrix.environment }}
      ORCH_CACHE_MAX_SIZE: 1GiB
      ORCH_REMOTE_CACHE_READ_ONLY: \${{ github.event_name == 'pull_request' }}
    steps:
${GET_READY}
      - name: Set up pixi
        if: matrix.setup == 'pixi'
        ${uses('pixi')}
        with:
          run-install: false
      # Without this step, orch installs the compiler that the manifest asks for.
      - name: Install Mojo from PyPI
        if: matrix.install != ''
        env:
          REQUIREMENT: \${{ matrix.install }}
        run: |
          python3 -m venv "$RUNNER_TEMP/mojo"
          "$RUNNER_TEMP/mojo/bin/pip" install --quiet "$REQUIREMENT"
          echo "ORCH_MOJO=$RUNNER_TEMP/mojo/bin/mojo" >> "$GITHUB_ENV"
      - name: Place orch's cache
        run: echo "ORCH_CACHE_DIR=$RUNNER_TEMP/orch-cache" >> "$GITHUB_ENV"
      - name: Restore orch's cache
        id: cache
        ${uses('cache', '/restore')}
        with:
          path: \${{ runner.temp }}/orch-cache
          key: ${name}/\${{ matrix.id }}/\${{ github.run_id }}-\${{ github.run_attempt }}
          restore-keys: ${name}/\${{ matrix.id }}/
      - name: Build
        if: matrix.build
        env:
${REMOTE_CACHE}
        run: orch build -e "$ENVIRONMENT"
      - name: Test
        if: matrix.test
        env:
          SHARD: \${{ matrix.shard }}
          REPORT: \${{ runner.temp }}/junit/\${{ matrix.id }}.xml
${REMOTE_CACHE}
        run: orch test -e "$ENVIRONMENT" --shard "$SHARD" --junit "$REPORT"
      - name: Upload the JUnit report
        if: \${{ !cancelled() && matrix.test }}
        ${uses('upload')}
        with:
          name: junit-\${{ matrix.id }}
          path: \${{ runner.temp }}/junit/*.xml
          if-no-files-found: ignore
          overwrite: true
      # A variant may need another compiler. orch leaves that to rattler-build, which it runs through pixi.
      - name: Set up pixi for rattler-build
        if: matrix.variant != '' && matrix.setup != 'pixi'
        ${uses('pixi')}
        with:
          run-install: false
      - name: Package
        if: matrix.package
        env:
          SOURCE: \${{ matrix.source }}
          VARIANT: \${{ matrix.variant }}
${REMOTE_CACHE}
        run: |
          set -- -e "$ENVIRONMENT" --output-dir "$RUNNER_TEMP/conda"
          if [ -n "$VARIANT" ]; then
            printf '%s\\n' "$VARIANT" > "$RUNNER_TEMP/variant.yaml"
            set -- "$@" -m "$RUNNER_TEMP/variant.yaml"
          fi
          orch package "$@" \${SOURCE:+--source "$SOURCE"}
      - name: Upload the packages
        if: matrix.package
        ${uses('upload')}
        with:
          name: conda-\${{ matrix.id }}
          path: \${{ runner.temp }}/conda/*/*.conda
          if-no-files-found: error
          compression-level: 0
          overwrite: true
      # Also after a failure, since the next run needs most of what this one compiled.
      - name: Save orch's cache
        if: \${{ !cancelled() && steps.cache.outcome == 'success' }}
        ${uses('cache', '/save')}
        with:
          path: \${{ runner.temp }}/orch-cache
          key: \${{ steps.cache.outputs.cache-primary-key }}

  junit:
    needs: [plan, build]
    if: \${{ !cancelled() && contains(needs.plan.outputs.matrix, '"test":true') }}
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions: {}
    steps:
      # There are none if every job failed before its tests.
      - name: Gather the JUnit reports
        continue-on-error: true
        ${uses('upload', '/merge')}
        with:
          name: junit
          pattern: junit-*
`;
}
