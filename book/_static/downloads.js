// Gives commands and notebooks the address at which the site is being read, where the build did not
// know it, and saves downloads from file:// too. book/_ext/downloads.py writes what this reads.
{
  // A shell would act on these characters even between quotes, and Markdown on the brackets.
  const quoted = (address) => address.replace(/[$`!\\()]/g, (c) => `%${c.charCodeAt(0).toString(16)}`);
  const site = quoted(new URL("..", document.currentScript.src).href);

  for (const step of document.querySelectorAll(".wheel-first")) {
    const wheel = step.querySelector("a");
    const words = [...step.nextElementSibling.querySelectorAll("pre span")];
    words.findLast((word) => word.textContent.includes(wheel.textContent)).textContent = `"${quoted(wheel.href)}"`;
    step.remove();
  }

  window.saveDownload = (name, text) => {
    const file = new Blob([text.replaceAll("site-address:/", () => site)], { type: "application/octet-stream" });
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a.by-script");
    if (!link) return;
    event.preventDefault();
    const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
    script.onerror = () => location.assign(link.href);
    script.onload = () => script.remove();
    document.head.append(script);
  });
}
