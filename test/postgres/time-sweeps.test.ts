import { sweepThroughTime } from '../faults/support/time-sweeps.ts';
import { onPostgres } from '../support/database.ts';
import { usePostgres } from './support.ts';

sweepThroughTime(onPostgres(usePostgres()));
