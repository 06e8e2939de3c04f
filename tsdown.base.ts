import type { UserConfig } from 'tsdown';
import { licenceNotices } from './scripts/licence-notices.ts';

/**
 * Every package ships as CommonJS alone. Both `import` and `require` load that one copy, and a late
 * `require('#late/…')` (the price book, the SDK) stays synchronous and visible to bundlers.
 * A library that the source takes from `devDependencies` is built in, without its tests, maps and other formats.
 */
export function library(overrides: UserConfig = {}): UserConfig {
  return {
    entry: ['src/index.ts'],
    format: 'cjs',
    platform: 'node',
    target: 'node22',
    dts: true,
    logLevel: 'warn',
    checks: { legacyCjs: false },
    deps: { neverBundle: [/^#late\//], onlyBundle: false },
    // Without it, a wrapper that is called with no `this` would pass on the global object.
    outputOptions: { strict: true },
    ...overrides,
    plugins: [overrides.plugins, licenceNotices],
  };
}
