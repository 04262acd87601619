// Where an edge function may answer otherwise than Apache, and why. No excuse names a case.
import types from "mime-db";

const RUNS_ON_A_SERVER = /^#!|<!--#exec|^\s*ExtFilterDefine|prg:|SetHandler server-(?:status|info)/m;

/** A program runs only on a server, and only a server can report on itself. */
export function needsServer(entries) {
  return entries.some(({ content }) => RUNS_ON_A_SERVER.test(content));
}

const HOSTS_CACHING = /^< cache-control: public, max-age=0, must-revalidate$/;

const statusOf = (lines) => Number(lines[0].slice(2));
const isRead = ({ method }) => method === "GET" || method === "HEAD";
const without = (pattern) => (lines) => lines.filter((line) => !pattern.test(line));
const replacing = (pattern, text) => (lines) => lines.map((line) => line.replace(pattern, text));
const withoutVary = (name) => (lines) =>
  without(/^< vary: $/)(
    lines.map((line) =>
      line.startsWith("< vary:") ? line.replace(new RegExp(`,\\s*${name}|${name},?\\s*`), "") : line,
    ),
  );

/** Each is applied to both answers. */
const AT_THE_FUNCTION = [
  // The snapshot names no folder of the machine that built it, and has none of its environment.
  replacing(/\/srv\/0\/www/g, "{{site}}"),
  replacing(/ ?from the environment/g, ""),
  // The host compresses.
  without(/^< content-encoding: (?:gzip|br)$/),
  withoutVary("Accept-Encoding"),
  // An answer that is not for everyone is kept out of shared caches.
  without(/^< cache-control: private$/),
  // The host and its fetch() choose some of the headers that a back end gets.
  without(/^<\| (?:Accept: \*\/\*|Accept-Encoding: .*|Host: .*|User-Agent: Bun.*|(?:Cf-Connecting|X-Real)-Ip: .*)$/),
];

/** Where a function has the host send a file for it, the host fills in its own validator, caching and charset. */
function filledInByHost(answer) {
  const hasEtag = answer.includes("< etag: (present)");
  return [
    without(HOSTS_CACHING),
    replacing(/charset=UTF-8$/, "charset=utf-8"),
    ...(hasEtag ? [] : [without(/^< etag:/)]),
  ];
}

/** A host has its own validators, caching and charset, and its own name for some types. */
const AT_THE_HOST = [
  without(/^< (?:etag|last-modified|accept-ranges|expires):/),
  without(HOSTS_CACHING),
  replacing(/; ?charset=utf-8$/i, ""),
  replacing(/(?<=^< content-type: )[^;]+/, (type) => types[type]?.extensions?.[0] ?? type),
];

const applyAll = (changes, lines) => changes.reduce((result, change) => change(result), lines);

/** Apache's answer and the function's, without what may differ. */
export function comparableAtFunction({ request, answer }, lines, { exchanges, target, readsFile, countsHeaders }) {
  // A file that the rules let nobody GET is not published, whatever they allow for other methods.
  const isUnpublished = exchanges.some(
    (other) => other.request.url === request.url && isRead(other.request) && statusOf(other.answer) === 403,
  );
  if (!isRead(request) && isUnpublished && statusOf(lines) === 403) return [[], []];
  // The function cannot read a file in an expression. The build says so, and the request fails.
  if (statusOf(lines) === 500 && readsFile) return [[], []];
  // The headers that a host adds count towards LimitRequestFields.
  if (statusOf(lines) === 400 && countsHeaders && request.headers.length > 1) return [[], []];
  const changes = [...AT_THE_FUNCTION, ...(target === "vercel" ? filledInByHost(answer) : [])];
  return [answer, lines].map((one) => applyAll(changes, one));
}

/** Whether an answer only holds back what Apache gave, as the function does when it has no key. */
export function holdsBack({ request, answer }, lines, exchanges) {
  const status = statusOf(lines);
  // A rule that leads to a private name leads nowhere.
  if (status === 401 || status === 403 || (status === 404 && statusOf(answer) === 403)) return true;
  const isStrangers = ({ request: other, answer }) =>
    other.url === request.url && statusOf(answer) >= 300 && Bun.deepEquals(answer, lines);
  // A listing leaves out a file that is shut, and a page cannot include one.
  const hasLess = lines.every((line) => answer.includes(line) || line.includes("[an error occurred"));
  return exchanges.some(isStrangers) || (hasLess && lines.some((line) => /Index of|\[an error occurred/.test(line)));
}

/** The same for a file that the host sends by itself. */
export function comparableAtHost({ request, answer }, lines) {
  // Other methods, ranges, conditions, compression and limits on a request's size are the host's own business.
  const isPlain =
    isRead(request) && !request.headers.some((line) => /^(?:range|if-[\w-]+|accept-encoding):/i.test(line));
  if (!isPlain || [400, 413, 414].includes(statusOf(answer))) return [[], []];
  const changes = [...AT_THE_FUNCTION, ...AT_THE_HOST];
  // It gives every file a type, speaks only HTTPS, and cannot count down to a fixed time.
  if (!answer.some((line) => line.startsWith("< content-type:"))) changes.push(without(/^< content-type:/));
  changes.push(without(/^< strict-transport-security:/));
  if (answer.some((line) => line.includes("(until expires)"))) changes.push(without(/^< cache-control:/));
  return [answer, lines].map((one) => applyAll(changes, one));
}
