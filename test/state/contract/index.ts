import { describe } from 'vitest';
import type { Backend } from '../support.ts';
import { claimsContract } from './claims.ts';
import { historyContract } from './history.ts';
import { journalContract } from './journal.ts';
import { nodesContract } from './nodes.ts';
import { openingContract } from './opening.ts';
import { storesContract } from './stores.ts';

/** What the state promises on every database. */
export function stateContract(backend: Backend) {
  describe('opening', () => openingContract(backend));
  describe('nodes', () => nodesContract(backend));
  describe('history', () => historyContract(backend));
  describe('journal', () => journalContract(backend));
  describe('claims', () => claimsContract(backend));
  storesContract(backend);
}
