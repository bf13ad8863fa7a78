import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';

withClient('litmus', (newDesk) => {
  test('passes 104 of 104, with no warning', async () => {
    const desk = await newDesk();
    const { output } = await desk.run('litmus', ['--keep-going', `${desk.url}/`, desk.email, desk.password]);

    expect(output.split(/[\r\n]/).filter((line) => /WARNING|FAIL|SKIPPED/.test(line))).toEqual([]);
    const summaries = [...output.matchAll(/summary for `(\w+)': of \d+ tests run: (\d+) passed/g)];
    const passed = Object.fromEntries(summaries.map(([, suite, count]) => [suite, Number(count)]));
    expect(passed).toEqual({ basic: 16, copymove: 13, props: 30, locks: 41, http: 4 });
  });
});
