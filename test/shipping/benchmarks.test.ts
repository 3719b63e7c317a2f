import { expect, it } from 'vitest';
import { BUN, describeWith, OFFLINE_NPM, ROOT, run } from '../support/machine.js';

describeWith(['wrk', 'nginx', 'rbldnsd', 'redis-server', 'taskset', BUN], 'the benchmarks', () => {
  it('still run, at a tiny size', { timeout: 600_000 }, async () => {
    const tiny = ['--listings', 3000, '--rounds', 1, '--seconds', 0.1];
    // With no new build, which would pull `dist` from under the other suites.
    const args = ['run', '--silent', '--ignore-scripts', 'bench', '--', ...tiny];
    const { code, stdout, stderr } = await run('npm', args, {
      cwd: ROOT,
      env: OFFLINE_NPM,
    });
    expect(code, stderr).toBe(0);
    expect(stdout.match(/^\| .+ \| [≥≤] /gm)).toHaveLength(37);
  });
});
