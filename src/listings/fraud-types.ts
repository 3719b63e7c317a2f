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
