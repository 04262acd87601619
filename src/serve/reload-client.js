// Runs in the previewed page. The server names each URL whose answer has changed.
(() => {
  const own = new URL(document.currentScript.src);
  const targetOf = (url) => {
    const { origin, pathname, search } = new URL(url, location.href);
    return origin === location.origin && pathname + search.replace(/[?&]htbake=\d+$/, "");
  };

  const swapStyles = () => {
    for (const link of document.querySelectorAll('link[rel~="stylesheet" i]:not([data-htbake-old])')) {
      const target = targetOf(link.href);
      if (!target) continue;
      // The old sheet stays until the new one has loaded, so the page never shows unstyled.
      const fresh = link.cloneNode();
      fresh.removeAttribute("integrity");
      fresh.href = `${target}${target.includes("?") ? "&" : "?"}htbake=${Date.now()}`;
      fresh.onload = fresh.onerror = () => link.remove();
      link.dataset.htbakeOld = "";
      link.after(fresh);
    }
  };

  // The browser's own list of resources stops at 250, and a page may clear it.
  const loaded = new Set();
  new PerformanceObserver((list) => {
    for (const { name } of list.getEntries()) loaded.add(targetOf(name));
  }).observe({ type: "resource", buffered: true });

  // One save can change several URLs. They are named together, and one reload does for all.
  let timer;
  const reloadSoon = () => {
    clearTimeout(timer);
    timer = setTimeout(() => location.reload(), 20);
  };

  const onChange = ({ data }) => {
    const { target, isStyle } = JSON.parse(data);
    const linked = [...document.querySelectorAll('link[rel~="stylesheet" i]')].map((link) => targetOf(link.href));
    if (isStyle && linked.includes(target)) swapStyles();
    else if (target === targetOf(location.href) || loaded.has(target)) reloadSoon();
  };

  const connect = (wasConnected) => {
    const socket = new WebSocket(new URL(`changes${own.search}`, own).href.replace(/^http/, "ws"));
    socket.onmessage = onChange;
    // The server has been restarted, and anything may have changed meanwhile.
    socket.onopen = () => wasConnected && location.reload();
    socket.onclose = () => setTimeout(connect, 1000, true);
  };
  connect(false);
})();
