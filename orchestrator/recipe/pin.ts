// Turns pins and bare names into specs, once the versions that they stand for are known.

import type { Dependency, Pin, UsedVariant } from './evaluated.ts';
import { isBare, lenientSpec, type MatchSpec, parseSpec } from './spec.ts';
import { normalKey } from './template/scope.ts';
import { parseVersion } from './version.ts';

/** How many segments a bound such as `x.x` keeps. Undefined for a bound that is a version. */
function segmentsOf(bound: string): number | undefined {
  return /^[x.]+$/.test(bound) ? bound.replaceAll('.', '').length : undefined;
}

/** `pin_compatible('a')` at version 1.2.3 is `a >=1.2.3,<2.0a0`. Throws `SpecError` for an invalid version. */
export function applyPin(pin: Pin, version: string, buildString: string): MatchSpec {
  if (pin.exact) return parseSpec(`${pin.name} ==${version}[build="${buildString}"]`);
  const limit = (bound: string, upper: boolean): string => {
    const segments = segmentsOf(bound);
    if (segments === undefined) return bound;
    const whole = parseVersion(version);
    const head = whole.withSegments(0, Math.min(segments, whole.length)) ?? whole;
    return String(
      upper
        ? head
            .bumpSegment(segments - 1)
            .withAlpha()
            .stripLocal()
        : head,
    );
  };
  const lower = pin.lower_bound && `>=${limit(pin.lower_bound, false)}`;
  const upper = pin.upper_bound && `<${limit(pin.upper_bound, true)}`;
  const range = [lower, upper].filter(Boolean).join(',') || (pin.build ? '*' : '');
  return parseSpec(`${pin.name} ${range} ${pin.build ?? ''}`);
}

/** A bare name under `build` or `host` takes the variant's value: `mojo` with `mojo: "1.0"` is `mojo 1.0.*`. */
export function withVariant(dependency: Dependency, variant: UsedVariant): Dependency {
  const key = normalKey(dependency.name);
  if (dependency.kind !== 'spec' || !isBare(dependency) || !Object.hasOwn(variant, key)) return dependency;
  return { kind: 'spec', ...lenientSpec(dependency.name, String(variant[key]).replace(/^[a-z\d.]+$/i, '=$&')) };
}
