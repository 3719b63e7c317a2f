// The ledger's one entry. Nothing outside this folder imports any other file in it.
export { ledgerChecks } from './checks.js';
export { readRow, rowsAnswer } from './client/rows.js';
export { Ledger } from './ledger.js';
export { usesRedis } from './redis/connect.js';
export { openSaved } from './saved.js';
export { NO_LEDGER } from './status.js';
export { snapshotPath } from './store/snapshot-file.js';
