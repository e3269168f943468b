import { SignJWT } from 'jose';

export const SECRET = 'a secret that is used only by the benchmark';
export const TENANT = 'default';

export async function credentialsOf(tenant: string): Promise<{ authorization: string }> {
  const token = await new SignJWT({ sub: 'bench', tenant, access: 'write' })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1d')
    .sign(Buffer.from(SECRET));
  return { authorization: `Bearer ${token}` };
}

/** As HTTP headers, and as the payload of a socket's `connection_init`. */
export const CREDENTIALS = await credentialsOf(TENANT);
