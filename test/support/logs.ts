// Access logs in Apache's combined format.

export function logLine(url, { method = "GET", status = 200 } = {}) {
  return `203.0.113.9 - frank [10/Oct/2025:13:55:36 -0700] "${method} ${url} HTTP/1.1" ${status} 2326 "-" "Agent/1.0"\n`;
}

export const logOf = (...urls) => urls.map((url) => logLine(url)).join("");
