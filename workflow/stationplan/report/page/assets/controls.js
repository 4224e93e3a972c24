// Connects the page's controls, its links and its printing to the what-if on show.

function bindControls(page) {
  const { data, arrays } = page;
  const groups = new Map();
  data.cases.forEach((solved, number) => {
    if (!groups.has(solved.run))
      groups.set(
        solved.run,
        byId("case").appendChild(Object.assign(element("optgroup"), { label: solved.title })),
      );
    groups.get(solved.run).append(new Option(solved.asked, number));
  });
  // A standard that the reader has set holds for the next plan too.
  byId("case").onchange = ({ target }) => page.change({ solved: data.cases[target.value], edits: [] });
  const slider = byId("minutes");
  slider.max = data.horizon ?? Math.max(10, Math.ceil(2 * data.longestStandard));
  slider.oninput = () => page.preview({ minutes: +slider.value });
  // Presses of an arrow key that follow each other are one step.
  let lastMoved = { at: -Infinity, hash: null };
  slider.onchange = ({ timeStamp }) => {
    const goesOn = timeStamp - lastMoved.at < 1000 && lastMoved.hash === page.address.hash;
    page.change({ minutes: +slider.value }, goesOn ? "amend" : "step");
    lastMoved = { at: timeStamp, hash: page.address.hash };
  };
  slider.parentNode.hidden = Boolean(arrays.zoneMinutes?.every(Boolean));
  byId("undo").onclick = () => page.undo();
  byId("reset").onclick = () => page.change({ minutes: null, edits: [] });
  if (page.map) {
    byId("mode").onchange = ({ target }) =>
      page.change({ colour: target.selectedIndex ? target.value : null }, "amend");
    byId("candidates").onchange = () => page.map.draw(false);
  }
  bindLinks(page);
  if (byId("matrix")) bindMatrix(page);
  bindLayout(page);
}

function showControls({ data, plan, whatIf, address, map }) {
  byId("case").value = data.cases.indexOf(plan.solved);
  byId("minutes").value = plan.minutes;
  byId("undo").disabled = !plan.changed && !address.earlier.length;
  byId("reset").disabled = !plan.changed;
  setTexts({ print: plan.changed ? "Print this what-if" : "Print the report" });
  if (map)
    byId("mode").selectedIndex = Math.max(
      0,
      [...byId("mode").options].findIndex(({ value }) => value === whatIf.colour),
    );
}

// A link within the page must not replace the what-if in the address, so the script follows it.
function bindLinks(page) {
  for (const link of document.querySelectorAll('a[href^="#"]:not(#map a)')) {
    link.onclick = (event) => {
      event.preventDefault();
      if (link.dataset.case)
        page.change({ solved: page.data.cases[link.dataset.case], minutes: null, edits: [] });
      const isBesideTheMap = page.map && link.closest("#glance") && innerWidth >= 900;
      if (!isBesideTheMap) goTo(byId(link.getAttribute("href").slice(1)));
    };
  }
}

function goTo(part) {
  if (part.matches("details")) part.open = true;
  part.tabIndex = -1;
  part.focus({ preventScroll: true });
  part.scrollIntoView();
}

function bindMatrix(page) {
  const cells = byId("matrix").querySelectorAll("td");
  byId("marked").onchange = ({ target }) => {
    for (const cell of cells)
      cell.classList.toggle("in-time", cell.dataset.meets.split(" ").map(Number).includes(+target.value));
  };
  if (!page.study.plots) return;
  byId("matrix").classList.add("routed");
  for (const cell of cells) {
    cell.onclick = () => {
      page.pick({
        district: cell.parentNode.sectionRowIndex,
        trip: { site: cell.cellIndex - 1, minutes: cell.textContent },
      });
      goTo(byId("explore"));
    };
  }
}

// Charts and the map are drawn at the size that they are shown at, on screen and on paper.
function bindLayout(page) {
  const redraw = () => {
    page.drawFixedCharts();
    drawCurve(page);
  };
  const setPrinting = (isPrinting) => {
    document.body.classList.toggle("printing", isPrinting);
    if (byId("more-warnings")) byId("more-warnings").open = isPrinting;
    page.showTheRest();
    if (isPrinting && page.plan.changed) fitSheetToOnePage();
    page.map?.setPrinting(isPrinting);
  };
  addEventListener("resize", redraw);
  for (const details of document.querySelectorAll("details:has([data-chart])")) details.ontoggle = redraw;
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  matchMedia("print").addEventListener("change", ({ matches }) => {
    setPrinting(matches);
    page.drawFixedCharts();
  });
}
