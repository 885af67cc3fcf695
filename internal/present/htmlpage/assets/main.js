// Shows the view that the page holds, or else follows the daemon's.

const pollMilliseconds = 2000, patienceMilliseconds = 30000;
const choice = /** @type {HTMLSelectElement} */ (byID("choice"));
const main = /** @type {HTMLElement} */ (document.querySelector("main"));

/** @type {?View} */
let shown = JSON.parse(byID("view").textContent ?? "null");

function render() {
  if (!shown) return;
  const names = shown.hubs.map((hub) => hub.name), before = choice.value;
  if (names.join("\n") !== [...choice.options].map((option) => option.value).join("\n")) {
    choice.replaceChildren(...names.map((name) => html("option", { value: name }, name)));
    choice.value = names.includes(before) ? before : names[0];
  }
  // Charts are drawn a moment later, and the page must not jump meanwhile.
  main.style.minHeight = `${main.offsetHeight}px`;
  requestAnimationFrame(() => (main.style.minHeight = ""));
  main.hidden = false;
  showHeader(shown);
  showTiles(shown);
  showCommunity(shown);
  for (const section of [showDrawings, showHub, showSavings, showTariffs]) section(shown, choice.value);
}

/** @type {(tag: string) => Promise<void>} */
async function follow(tag) {
  let fault = "";
  try {
    // The address must not hold the login that the page's own may have.
    const response = await fetch(new URL("api/status", location.origin + location.pathname), { cache: "no-cache", signal: AbortSignal.timeout(patienceMilliseconds) });
    if (!response.ok) {
      fault = `The daemon says: ${await response.text()}`;
    } else if (response.headers.get("ETag") !== tag) {
      shown = await response.json();
      tag = response.headers.get("ETag") ?? "";
      queueMicrotask(render);
    }
  } catch {
    fault = "The daemon does not answer.";
  }
  show("lost", `${fault} What is shown may be out of date.`).hidden = fault === "";
  main.classList.toggle("stale", fault !== "");
  if (fault !== "") show("state", "No contact").className = "bad";
  setTimeout(() => follow(fault === "" ? tag : ""), pollMilliseconds);
}

choice.addEventListener("change", render);
main.addEventListener("click", (event) => {
  const name = event.target instanceof Element && event.target.closest("[data-hub]")?.getAttribute("data-hub");
  if (name && shown?.hubs.some((hub) => hub.name === name)) {
    choice.value = name;
    render();
  }
});
// A phone's address bar changes the height all the time.
let width = innerWidth;
addEventListener("resize", () => {
  if (width !== innerWidth) render();
  width = innerWidth;
});

if (shown) render();
else follow("");
