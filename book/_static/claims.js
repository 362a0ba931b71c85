// The findings page's look-up. A claim's `html` was escaped by relcore; all else goes in as text.
(() => {
  const root = document.getElementById("claims-list");
  if (!root) return;
  const PAGE = 10;
  const MARKS = { reproduced: "✓", slip: "†", differs: "≠", unchecked: "?" };
  const [form, status, list, more] = ["form", "[role=status]", "ol", "button"].map((selector) =>
    root.querySelector(selector),
  );
  // Without accents, subscripts or capitals, so that "müller" finds Muller and "N1" finds N₁.
  const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const claims = JSON.parse(root.querySelector("script").textContent).flatMap((audit) =>
    audit.claims.map(([ref, verdict, words, html, evidence, label, anchor]) => ({
      ...audit, ref, verdict, html, evidence, label, anchor,
      numbers: numbersOf(ref, words),
      text: folded([audit.paper, audit.title, audit.chapter, ref, verdict, words].join(" ")),
    })),
  );
  let found = [];

  // The numbers that a claim goes by. (3.1-3.3) stands for 3.1, 3.2 and 3.3.
  function numbersOf(ref, words) {
    const own = words.match(/^\(([\d.]+)\)/);
    const range = ref.match(/((?:\d+\.)*)(\d+) ?[-–] ?\1(\d+)/);
    if (own) return [own[1]];
    if (!range) return ref.match(/\d+(\.\d+)*/g) ?? [];
    return Array.from({ length: range[3] - range[2] + 1 }, (_, k) => range[1] + (+range[2] + k));
  }

  // A number is taken for an equation's or a table's, unless no claim goes by it.
  function narrowed(candidates, word) {
    const number = word.match(/^\(?(\d+(\.\d+)*)\)?$/)?.[1];
    const chapter = (claim) => claim.paper.endsWith(`chapter ${number}`);
    const numbered = candidates.filter((claim) => claim.numbers.includes(number) || chapter(claim));
    return numbered.length ? numbered : candidates.filter((claim) => claim.text.includes(word));
  }

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function entry(claim) {
    const link = element("a", { href: `${claim.address}#${claim.anchor}` }, claim.ref);
    const verdict = element("b", {}, `${MARKS[claim.verdict]} ${claim.label}.`);
    const evidence = claim.verdict === "differs" ? ` (evidence: ${claim.evidence})` : "";
    return element(
      "li",
      { className: `claims-is-${claim.verdict}` },
      element("div", {}, verdict, ` ${claim.paper}, `, link, evidence),
      element("div", { innerHTML: claim.html }),
    );
  }

  function extend(count) {
    const added = found.slice(list.children.length, list.children.length + count).map(entry);
    list.append(...added);
    if (added.length) typesetShown();
    const [shown, all] = [list.children.length, found.length].map((n) => n.toLocaleString("en"));
    status.textContent = found.length ? `Showing ${shown} of ${all}.` : "No claim matches.";
    more.hidden = list.children.length === found.length;
  }

  function filter() {
    const { chapter, verdict, words } = Object.fromEntries(new FormData(form));
    const asked = chapter || verdict || words.trim();
    const chosen = claims.filter(
      (claim) => (!chapter || claim.chapter === chapter) && (!verdict || claim.verdict === verdict),
    );
    // Words first, so that a number is looked for among the claims that they leave.
    const terms = folded(words).split(/[\s,]+/).sort((a, b) => /^\(?\d/.test(a) - /^\(?\d/.test(b));
    found = asked ? terms.reduce(narrowed, chosen) : [];
    window.MathJax?.typesetClear?.([list]);
    list.replaceChildren();
    extend(PAGE);
    if (!asked) status.textContent = "";
  }

  form.hidden = false;
  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  more.addEventListener("click", () => extend(4 * PAGE));
  window.addEventListener("pageshow", filter); // going back restores the form after this has run
  filter();
})();
