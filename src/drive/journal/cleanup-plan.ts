import type { Plan } from '../plan/steps.ts';

/** A plan with nothing but housekeeping, as JSON. */
export function cleanupPlan(discards: readonly string[], more?: Pick<Plan, 'swept' | 'started'>): string {
  const plan: Plan = {
    kind: 'remove',
    paths: [],
    owners: [],
    claims: [],
    steps: [],
    effects: [],
    discards,
    started: Date.now(),
    ...more,
  };
  return JSON.stringify(plan);
}
