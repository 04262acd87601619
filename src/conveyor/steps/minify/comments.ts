/** Whether a comment, with its delimiters, is a legal notice that must travel with the code. */
export function isLicence(comment: string): boolean {
  return /^(?:\/\*|\/\/|<!--)!|@preserve|licen[cs]e|copyright|©|\(c\) *\d{4}/i.test(comment);
}
