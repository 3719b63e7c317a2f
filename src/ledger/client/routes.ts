export const SESSION_PATH = '/auth/api/v1/authentication-management/session';
export const CONTRIBUTIONS_PATH = '/data/api/v1/contribution-management/contribution';
export const PRICE_PATH = `${CONTRIBUTIONS_PATH}/price`;
export const BALANCE_PATH = '/data/api/v1/wallet-management/balance';
export const ACCOUNT_PATH = '/auth/api/v1/peer-management/account';
