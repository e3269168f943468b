import { SignJWT } from 'jose';

export const SECRET = 'a secret that is used only by tests';

export function tokenFor(claims = {}, key = Buffer.from(SECRET), header = { alg: 'HS256' }) {
  const all = { sub: 'writer', tenant: 'one', access: 'write', exp: Math.floor(Date.now() / 1000) + 600, ...claims };
  return new SignJWT(all).setProtectedHeader(header).sign(key);
}
