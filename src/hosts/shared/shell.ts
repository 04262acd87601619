/** A folder as one word of a shell command, which no program takes for a flag. */
export function shellWord(folder: string): string {
  const path = folder.startsWith("-") ? `./${folder}` : folder;
  return /^[\w./@+:,-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}
