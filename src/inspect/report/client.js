// Runs in the report. It draws a few cards and rows at a time, so the size of the site does not slow the page,
// and it puts the site's text into text nodes only.

const FIRST_CARDS = 8;
const MORE_CARDS = 50;
const FIRST_ROWS = 5;
const MORE_ROWS = 200;
const MOST_CAUSES = 6;
const HITS_COLUMN = 3;

const sections = JSON.parse(document.getElementById("sections").textContent);
const [main, nav, search, input, status] = ["main", "nav", "search", "input", "[role=status]"].map((selector) =>
  document.querySelector(selector),
);

/** The words that are searched for, in lower case, and a pattern that splits a text at them. */
let words = [];
let splitter;

const withCommas = (number) => number.toLocaleString("en-US");
const sumOf = (items, numberOf) => items.reduce((sum, item) => sum + numberOf(item), 0);
const counted = (count, noun) => `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;

function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

/** An element with the site's text. Controls and marks that reorder a line are shown, and matches stand out. */
function text(name, className, value) {
  if (value === undefined) return undefined;
  const safe = value.replace(/[\0-\x08\v-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, "\ufffd");
  const parts = splitter ? safe.split(splitter) : [safe];
  return element(name, className, ...parts.map((part, index) => (index % 2 ? element("mark", "", part) : part)));
}

/** Draws the first items into `parent`, and gives the button that draws more. */
function paged(parent, items, draw, first, more) {
  const button = element("button", "more");
  const show = (count) => {
    const drawn = items.slice(parent.children.length, parent.children.length + count).map(draw);
    parent.append(...drawn);
    const left = items.length - parent.children.length;
    button.hidden = left === 0;
    button.textContent = left > more ? `Show ${more} more of ${withCommas(left)}` : `Show ${left} more`;
    return drawn[0];
  };
  button.addEventListener("click", () => {
    // The keyboard goes on from the first new item, since the button has moved or gone.
    const next = show(more);
    next.tabIndex = -1;
    next.focus({ preventScroll: true });
  });
  show(items.length <= first + 2 ? items.length : first);
  return button;
}

function drawTable(columns, rows) {
  const classOf = (index) => (typeof rows[0][index] === "number" ? "number" : "");
  const drawCell = (value, index) => {
    const cell = text("td", classOf(index), typeof value === "number" ? withCommas(value) : value);
    cell.dataset.column = columns[index];
    return cell;
  };
  const head = element("tr", "", ...columns.map((name, index) => element("th", classOf(index), name)));
  const body = element("tbody");
  const button = paged(body, rows, (row) => element("tr", "", ...row.map(drawCell)), FIRST_ROWS, MORE_ROWS);
  return [element("table", "", element("thead", "", head), body), button];
}

function drawRule({ place, quote }) {
  const lines = (quote?.text ?? []).map((line, index) =>
    element("div", "line", element("span", "", String(quote.line + index)), text("code", "", line.trim())),
  );
  return place && element("div", "rule", text("div", "place", place), ...lines);
}

function drawCard({ card, rows }) {
  const { label, tone, title, size, note, remedy, columns } = card;
  const isNarrowed = rows.length < (card.rows?.length ?? 0);
  const shownSize = isNarrowed ? `${withCommas(rows.length)} of ${size ?? withCommas(card.rows.length)}` : size;
  return element(
    "article",
    tone,
    element(
      "div",
      "head",
      element("span", "label", label),
      text("h3", "", title),
      shownSize && element("span", "size", shownSize),
    ),
    drawRule(card),
    text("p", "note", note),
    remedy && element("p", "remedy", element("b", "", "Remedy"), text("span", "", remedy)),
    ...(rows.length > 0 ? drawTable(columns, rows) : []),
  );
}

const lowered = new Map();

/** The lower-case text of a card and of each of its rows, made at the first search. */
function textsOf(card) {
  if (!lowered.has(card)) {
    const { label, title, place, quote, note, remedy, rows = [] } = card;
    const lower = (parts) => parts.join("\n").toLowerCase();
    lowered.set(card, [lower([label, title, place, ...(quote?.text ?? []), note, remedy]), rows.map(lower)]);
  }
  return lowered.get(card);
}

/** A card with those of its rows that have every word which the card itself lacks. */
function match(card) {
  if (words.length === 0) return { card, rows: card.rows ?? [] };
  const [own, rowTexts] = textsOf(card);
  const wanted = words.filter((word) => !own.includes(word));
  const rows = (card.rows ?? []).filter((_, index) => wanted.every((word) => rowTexts[index].includes(word)));
  return wanted.length === 0 || rows.length > 0 ? { card, rows } : [];
}

/** Where many rules share a few causes, this gives each cause's total, as a button that shows only its cards. */
function drawOverview(matches, show) {
  const causes = Array.from(
    Map.groupBy(matches, ({ card }) => card.title),
    ([title, group]) => {
      const rows = group.flatMap((each) => each.rows);
      return { title, group, urls: rows.length, hits: sumOf(rows, (row) => row[HITS_COLUMN] ?? 0) };
    },
  ).sort((a, b) => b.hits - a.hits || b.urls - a.urls);
  if (matches.length <= FIRST_CARDS || causes.length === matches.length) return undefined;
  const weightOf = ({ hits, urls }) => (causes[0].hits > 0 ? hits : urls);
  const buttons = causes.slice(0, MOST_CAUSES).map((cause) => {
    const { title, group, urls, hits } = cause;
    const sizes = [counted(group.length, "rule"), counted(urls, "URL"), hits > 0 && counted(hits, "hit")];
    const button = element(
      "button",
      "",
      text("span", "", title),
      element("span", "size", sizes.filter(Boolean).join(" · ")),
    );
    button.style.setProperty("--share", `${(100 * weightOf(cause)) / sumOf(causes, weightOf)}%`);
    button.ariaPressed = "false";
    button.addEventListener("click", () => {
      const isChosen = button.ariaPressed === "false";
      for (const other of buttons) other.ariaPressed = String(isChosen && other === button);
      show(isChosen ? group : matches);
    });
    return button;
  });
  return element("div", `overview ${matches[0].card.tone}`, ...buttons);
}

function drawSection({ id, title, about, count, countsRows, matches }) {
  const cards = element("div");
  const show = (chosen) => {
    const list = element("div");
    cards.replaceChildren(list, paged(list, chosen, drawCard, FIRST_CARDS, MORE_CARDS));
  };
  show(matches);
  const overview = countsRows && drawOverview(matches, show);
  const heading = element("h2", "", title, " ", element("span", "count", withCommas(count)));
  const section = element("section", "", heading, about && element("p", "about", about), overview, cards);
  section.id = id;
  return section;
}

function drawLink({ id, title, count, matches }) {
  const link = element("a", matches[0].card.tone, title, " ", element("span", "count", withCommas(count)));
  link.href = `#${id}`;
  return link;
}

function draw() {
  words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
  const patterns = words.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  splitter = words.length > 0 ? new RegExp(`(${patterns.join("|")})`, "i") : undefined;
  const found = sections.flatMap((section) => {
    const matches = section.cards.flatMap(match);
    const rowCount = sumOf(matches, ({ rows }) => rows.length);
    // A section counts either its cards or their rows, and goes on doing so in a search.
    const matched = section.countsRows ? rowCount : matches.length;
    const id = section.title.toLowerCase().replaceAll(" ", "-");
    return matches.length > 0 ? { ...section, id, matches, count: matched } : [];
  });
  const total = sumOf(found, ({ count }) => count);
  const nothing =
    words.length > 0 ? "Nothing matches. URLs that are kept are not listed." : "Nothing needs your attention.";
  status.textContent = words.length > 0 ? `${withCommas(total)} found` : "";
  nav.replaceChildren(...found.map(drawLink));
  main.replaceChildren(...(found.length > 0 ? found.map(drawSection) : [element("p", "empty", nothing)]));
}

input.addEventListener("input", () => {
  draw();
  // The box stays in view far down the page, where the first match would not be.
  if (nav.getBoundingClientRect().top < 0) nav.scrollIntoView();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === input || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  input.focus();
  input.select();
});
search.hidden = sections.length === 0;
draw();
