import { describe } from 'vitest';
import type { Backend } from '../support.ts';
import { attributesContract } from './attributes.ts';
import { claimsContract } from './claims.ts';
import { journalContract } from './journal.ts';
import { openingContract } from './opening.ts';
import { rememberedTreeContract } from './remembered-tree.ts';
import { storesContract } from './stores.ts';
import { treesContract } from './trees.ts';

/** What the state promises on every database. */
export function stateContract(backend: Backend) {
  describe('opening', () => openingContract(backend));
  describe('attributes', () => attributesContract(backend));
  describe('trees', () => treesContract(backend));
  describe('the remembered tree', () => rememberedTreeContract(backend));
  describe('journal', () => journalContract(backend));
  describe('claims', () => claimsContract(backend));
  storesContract(backend);
}
