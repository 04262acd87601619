// All that a visitor or a script could tell about a page, for comparing two versions of it.

/** Runs in the page. */
function describePage() {
  const digest = (text) => [...text].reduce((sum, char) => (Math.imul(sum, 31) + char.codePointAt(0)) | 0, 0);
  const styleOf = (element, pseudo) => {
    const style = getComputedStyle(element, pseudo);
    if (pseudo) return style.content;
    const values = Array.from(style, (name) => style.getPropertyValue(name));
    return digest(values.join().replaceAll(location.origin, ""));
  };
  const describe = (element) => ({
    name: `${element.namespaceURI} ${element.localName}`,
    attributes: Array.from(element.attributes, ({ name, value }) => `${name}=${value}`),
    value: element.value,
    boxes: Array.from(element.getClientRects(), ({ x, y, width, height }) => [x, y, width, height].join()),
    style: [styleOf(element), styleOf(element, "::before"), styleOf(element, "::after")],
    template: element.localName === "template" ? element.innerHTML : undefined,
    children: Array.from([...(element.shadowRoot?.children ?? []), ...element.children], describe),
  });
  return JSON.stringify({
    mode: [document.compatMode, document.characterSet],
    title: document.title,
    // biome-ignore lint/performance/useDomNodeTextContent: The rendered text is what must stay the same.
    text: document.documentElement.innerText,
    tree: describe(document.documentElement),
    results: window.results,
  });
}

/** Serves a folder on loopback, as a static host would. */
export function serveFolder(folder) {
  return Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch({ url }) {
      const file = Bun.file(folder + decodeURIComponent(new URL(url).pathname));
      if (!(await file.exists())) return new Response("", { status: 404 });
      return new Response(await file.bytes(), { headers: { "Content-Type": file.type.replace(/;.*/, "") } });
    },
  });
}

/** Opens a URL in a Playwright page. A page's scripts leave what they find in `window.results`. */
export async function stateOf(page, url) {
  const errors = [];
  const note = (error) => errors.push(error.name);
  page.on("pageerror", note);
  await page.goto(url);
  const state = JSON.parse(await page.evaluate(describePage));
  page.off("pageerror", note);
  return { ...state, errors };
}
