// The search page follows its box as you type, and the arrow keys walk its results.
(() => {
  "use strict";

  const PAUSE_MS = 120;
  const box = document.querySelector(".box input[name=q]");
  const announcer = document.querySelector("#announcer");
  let timer, asking;
  let hasOwnEntry = false;

  async function refresh() {
    const { signal } = (asking = new AbortController());
    const url = `${box.form.action}?${new URLSearchParams(new FormData(box.form))}&partial=true`;
    let text;
    try {
      text = await (await fetch(url, { signal })).text();
    } catch {
      return; // overtaken, or the server has stopped; Enter will say which
    }
    const page = new DOMParser().parseFromString(text, "text/html");
    const fresh = page.querySelector("main");
    if (!fresh || signal.aborted) return;
    const main = document.querySelector("main");
    const hadFocus = main.contains(document.activeElement);
    main.replaceChildren(...fresh.childNodes);
    if (hadFocus) (main.querySelector(".result h2 a") ?? box).focus();
    document.title = page.title;
    announcer.textContent = main.querySelector(".summary strong")?.textContent ?? "";
    // One entry in the history for all that is typed, so that Back leads to the query before.
    history[hasOwnEntry ? "replaceState" : "pushState"](null, "", url);
    hasOwnEntry = true;
  }

  function cancel() {
    clearTimeout(timer);
    asking?.abort();
  }

  function walk(event) {
    if (event.isComposing || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
    const stops = [box, ...document.querySelectorAll(".result h2 a")];
    const at = stops.indexOf(event.target);
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, Escape: at ? 0 : -1 }[event.key];
    if (at < 0 || !stops[next]) return;
    event.preventDefault();
    stops[next].focus();
  }

  box.addEventListener("input", () => {
    cancel();
    if (box.value.trim()) timer = setTimeout(refresh, PAUSE_MS);
  });
  box.form.addEventListener("submit", cancel);
  document.addEventListener("keydown", walk);
  addEventListener("popstate", () => hasOwnEntry && !location.hash && location.reload());
})();
