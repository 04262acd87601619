/** Input that cannot be understood. The caller knows where it came from and adds the file and line. */
export class InputError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}
