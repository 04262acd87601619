declare module "unix-crypt-td-js" {
  /** The traditional DES `crypt(3)`: the two characters of the salt, then eleven of hash. */
  export default function crypt(password: number[], salt: string): string;
}
