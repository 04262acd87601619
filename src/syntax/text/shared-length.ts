/** How many characters or lines two texts have in common at their start. */
export function sharedLength(a: ArrayLike<string>, b: ArrayLike<string>): number {
  let count = 0;
  while (count < a.length && a[count] === b[count]) count++;
  return count;
}
