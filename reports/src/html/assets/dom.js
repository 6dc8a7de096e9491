// The page's data, and building blocks. Text only ever enters the page as a text node.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const entry = (number) => data.catalogue[number];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (name === "style") for (const key in value) node.style.setProperty(key, value[key]);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

function replace(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** `text`, with what is between backticks as code. */
const prose = (text) => text.split("`").map((part, at) => (at % 2 ? html("code", {}, part) : part));

/** Scrolls `panel`, and not the page, until `node` is well inside it, below any sticky heading,
 *  and with the share `below` of the panel under it. */
function reveal(panel, node, below = 0) {
  if (!node) return;
  const [outer, inner] = [panel.getBoundingClientRect(), node.getBoundingClientRect()];
  const top = panel.querySelector(".heads")?.getBoundingClientRect().bottom ?? outer.top;
  if (inner.top < top + 8 || inner.bottom > outer.bottom - 8 - below * outer.height) {
    panel.scrollTop += inner.top - top - Math.max(0, (outer.bottom - top - inner.height) / 2);
  }
  revealAcross(panel, node);
}

/** Likewise from side to side. */
function revealAcross(panel, node) {
  if (!node) return;
  const [left, width, inner] = [panel.getBoundingClientRect().left, panel.clientWidth, node.getBoundingClientRect()];
  if (inner.width < width && (inner.left < left || inner.right > left + width)) {
    panel.scrollLeft += inner.left - left - (width - inner.width) / 2;
  }
}

byId("theme").addEventListener("click", () => {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
