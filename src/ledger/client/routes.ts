export const SESSION_PATH = '/auth/api/v1/authentication-management/session';
export const CONTRIBUTIONS_PATH = '/data/api/v1/contribution-management/contribution';
export const PRICE_PATH = `${CONTRIBUTIONS_PATH}/price`;
export const BALANCE_PATH = '/data/api/v1/wallet-management/balance';

/** The fraud types known today, as the ledger spells them. Rows may carry others. */
export const FRAUD_TYPES: readonly string[] = [
  'Wangiri',
  'IRSF',
  'StolenDevice',
  'IPFraud',
  'SMSA2P',
  'FlashCall',
  'Scam',
];

const BY_LOWER_CASE = new Map(FRAUD_TYPES.map((type) => [type.toLowerCase(), type]));

export function knownFraudType(text: string): string | undefined {
  return BY_LOWER_CASE.get(text.toLowerCase());
}
