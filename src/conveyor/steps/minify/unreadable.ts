/** Code that cannot be parsed, and is therefore left as it is. */
export class Unreadable extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}
