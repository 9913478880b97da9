// Copies a link, a given text, or the tables on screen: tab-separated, under the status line that says what they are.
(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  // A sheet must not take a user's text for a formula.
  const plain = (text) => (/^[=+\-@]/.test(text) && Number.isNaN(Number(text.replaceAll(",", ""))) ? `'${text}` : text);

  // Marks go in a column of their own, so that numbers stay numbers.
  function line(cells) {
    const marks = new Set(cells.map(({ classes }) => classes.split("marked ")[1]).filter(Boolean));
    const meanings = [...marks].map((name) => document.querySelector(`.legend .mark.${name}`)?.textContent ?? name);
    return [...cells.map(({ text }) => plain(text)), ...(marks.size ? [meanings.join(", ")] : [])].join("\t");
  }

  function block(part) {
    if (part.nodeName === "H2") return part.textContent;
    if (part.nodeName === "DL") return all("div", part).map((fact) => `${fact.firstChild.textContent}\t${plain(fact.lastChild.textContent)}`).join("\n");
    const rows = vc.table(part);
    return [part.ariaLabel, rows[0]?.map(({ name }) => plain(name)).join("\t"), ...rows.map(line)].join("\n");
  }

  function screenText() {
    const offline = !document.getElementById("offline").hidden;
    // A view of another pair or day than the page's has its own heading, which already says whether it is simulated.
    const own = document.querySelector(".own-heading");
    const badges = all(offline ? ".badge:not(.live)" : ".badge").filter((badge) => !own || badge.matches(".stale")).map((badge) => badge.textContent);
    const [title, status] = (own ? [...own.children] : ["h1", ".status .words"].map((selector) => document.querySelector(selector))).map((part) => part.textContent);
    const blocks = all(".headline:not(.own-heading) h2, #dock h2, :is(#view, #dock) :is(.grid, .facts)").map(block);
    return `${[title, ...badges, ...(offline ? ["STALE"] : []), status].join(" · ")}\n${blocks.join("\n\n")}\n`;
  }

  const staleWord = () => (document.querySelector(".badge.stale, #offline:not([hidden])") ? "STALE " : "");

  function pinnedLink() {
    const { query, pair, side, day } = vc.painted;
    return `${location.origin}${location.pathname}?${new URLSearchParams({ ...query, pair, side, snapshot: day })}`.replaceAll("%3A", ":");
  }

  document.addEventListener("click", ({ target }) => {
    const asked = target.closest("[data-copy], [data-copy-tables], [data-copy-link]")?.dataset;
    if (!asked) return;
    // dcc.Clipboard needs the newer clipboard API, which is missing on plain HTTP. A desk's own server may well use that.
    const fill = (copy) => {
      copy.clipboardData.setData("text/plain", asked.copy ? staleWord() + asked.copy : asked.copyLink ? pinnedLink() : screenText());
      copy.preventDefault();
    };
    document.addEventListener("copy", fill);
    vc.toast(document.execCommand("copy") ? "Copied. Paste it into a sheet or a chat." : "The browser refused to copy.");
    document.removeEventListener("copy", fill);
  });
})();
