import type { Runner } from './database.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';

const insert = statement((db, { account, id }: Tables['revocations']) =>
  db
    .insertInto('revocations')
    .values({ account, id })
    .onConflict((conflict) => conflict.doNothing()),
);

/** Queues a revocation to be copied to Tucha. Call in the transaction that ends a credential, link or delegation. */
export async function noteRevocation(tx: Runner, account: string, id: string): Promise<void> {
  await tx.run(insert, { account, id });
}
