// Small helpers that make the page's elements.

const byId = (id) => document.getElementById(id);

// Users' text reaches the page only through here or textContent, so it is never read as markup.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function legendItem(label, colour, shape = "") {
  const item = element("span", label);
  const swatch = element("i", "", shape);
  swatch.style.background = colour;
  item.prepend(swatch);
  return item;
}

function button(text, onClick) {
  return Object.assign(element("button", text), { type: "button", onclick: onClick });
}

// Sets the text of each element that the page has, given by its id.
function setTexts(texts) {
  for (const id in texts)
    if (byId(id) && byId(id).textContent !== texts[id]) byId(id).textContent = texts[id];
}
