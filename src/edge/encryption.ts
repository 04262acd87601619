// AES-GCM for guarded files and rules. The same key and content always give the same bytes, so builds are reproducible.

const NONCE_BYTES = 12;

export type Data = Uint8Array<ArrayBuffer>;

export interface Cipher {
  /** The nonce, then the ciphertext. */
  encrypt(content: Data): Promise<Data>;
  /** Rejects if the key is another, or a byte has been changed. */
  decrypt(sealed: Data): Promise<Data>;
}

export function isKey(text: string): boolean {
  return /^[\da-f]{64}$/i.test(text);
}

export async function cipherFor(hexKey: string): Promise<Cipher> {
  const { subtle } = crypto;
  const secret = Uint8Array.from(hexKey.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));
  const master = await subtle.importKey("raw", secret, "HKDF", false, ["deriveKey"]);
  const purpose = (label: string) =>
    ({ name: "HKDF", hash: "SHA-256", salt: new Uint8Array(), info: new TextEncoder().encode(label) }) as const;
  const [contentKey, nonceKey] = await Promise.all([
    subtle.deriveKey(purpose("content"), master, { name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]),
    subtle.deriveKey(purpose("nonce"), master, { name: "HMAC", hash: "SHA-256", length: 256 }, false, ["sign"]),
  ]);
  return {
    async encrypt(content): Promise<Data> {
      // A nonce that is a keyed hash of the content repeats only where the content does.
      const iv = new Uint8Array(await subtle.sign("HMAC", nonceKey, content), 0, NONCE_BYTES);
      const ciphertext = new Uint8Array(await subtle.encrypt({ name: "AES-GCM", iv }, contentKey, content));
      const sealed = new Uint8Array(NONCE_BYTES + ciphertext.length);
      sealed.set(iv);
      sealed.set(ciphertext, NONCE_BYTES);
      return sealed;
    },
    async decrypt(sealed): Promise<Data> {
      const iv = sealed.subarray(0, NONCE_BYTES);
      return new Uint8Array(await subtle.decrypt({ name: "AES-GCM", iv }, contentKey, sealed.subarray(NONCE_BYTES)));
    },
  };
}
