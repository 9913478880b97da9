// The tables on screen as tab-separated text, under the status line, so that a pasted grid still says what it is.
(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  // A sheet must not take a user's text for a formula.
  const plain = (text) => (/^[=+\-@]/.test(text) && Number.isNaN(Number(text.replaceAll(",", ""))) ? `'${text}` : text);

  // Marks go in a column of their own, so that numbers stay numbers.
  function line(row) {
    const cells = [...row.cells].map((cell) => plain(cell.dataset.name ?? cell.textContent.trim()));
    const marks = new Set(all("[data-meaning]", row).map((cell) => cell.dataset.meaning));
    return [...cells, ...(marks.size ? [[...marks].join(", ")] : [])].join("\t");
  }

  function block(part) {
    if (part.nodeName === "H2") return part.textContent;
    if (part.nodeName === "DL") return all("div", part).map((fact) => `${fact.firstChild.textContent}\t${plain(fact.lastChild.textContent)}`).join("\n");
    return [part.getAttribute("aria-label"), ...all("tr:not(.groups)", part).map(line)].join("\n");
  }

  function screenText() {
    const offline = document.body.classList.contains("offline");
    const badges = all(offline ? ".badge:not(.live)" : ".badge").map((badge) => badge.textContent);
    const [title, status] = ["h1", ".status .words"].map((selector) => document.querySelector(selector).textContent);
    const blocks = all(".headline h2, #dock h2, :is(#view, #dock) :is(table, .facts)").map(block);
    return `${[title, ...badges, ...(offline ? ["STALE"] : []), status].join(" · ")}\n${blocks.join("\n\n")}\n`;
  }

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-copy]")) return;
    // The newer clipboard API is missing on plain HTTP, which a desk's own server may well use.
    const fill = (copy) => {
      copy.clipboardData.setData("text/plain", screenText());
      copy.preventDefault();
    };
    document.addEventListener("copy", fill);
    window.vc.toast(document.execCommand("copy") ? "Copied. Paste it into a sheet or a chat." : "The browser refused to copy.");
    document.removeEventListener("copy", fill);
  });
})();
