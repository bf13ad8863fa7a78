import type { Runner } from './database.ts';
import { statement } from './statement.ts';
import type { Tables } from './tables.ts';

const insert = statement((db, { account, id }: Tables['revocations']) =>
  db
    .insertInto('revocations')
    .values({ account, id })
    .onConflict((conflict) => conflict.doNothing()),
);

/** Call it in the transaction that ends a credential, a link or a delegation. */
export async function noteRevocation(tx: Runner, account: string, id: string): Promise<void> {
  await tx.run(insert, { account, id });
}
