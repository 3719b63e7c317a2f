import { createPrivateKey, createPublicKey, sign } from 'node:crypto';
import { blake2b } from '@noble/hashes/blake2.js';

// DER headers that wrap a raw Ed25519 key, which is the form that Node takes.
const PRIVATE_KEY_HEADER = '302e020100300506032b657004220420';
const PUBLIC_KEY_HEADER = '302a300506032b6570032100';

interface SignIn {
  readonly email: string;
  readonly signature: string;
  readonly authPublicKeyHex: string;
}

/** The body of a sign-in: Ed25519 over the BLAKE2b-256 hash of the email. */
export function signIn(email: string, privateKeyHex: string): SignIn {
  const der = Buffer.from(PRIVATE_KEY_HEADER + privateKeyHex.slice(0, 64), 'hex');
  const key = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  const publicKey = createPublicKey(key).export({ format: 'der', type: 'spki' }).toString('hex');
  return {
    email,
    signature: sign(null, hashOf(email), key).toString('hex'),
    authPublicKeyHex: publicKey.slice(PUBLIC_KEY_HEADER.length),
  };
}

function hashOf(email: string): Uint8Array {
  return blake2b(Buffer.from(email), { dkLen: 32 });
}
