// The buttons that pass a what-if on: as a link, as lines for a city file, or as a scenario file.

// `sayTo` is the element that tells the reader whether it worked.
async function copyText(text, sayTo, done) {
  const focused = document.activeElement;
  const holder = document.body.appendChild(element("textarea", text, "unseen"));
  holder.focus({ preventScroll: true });
  holder.select();
  let isCopied = document.execCommand("copy"); // some browsers refuse the newer way to a page from disk
  holder.remove();
  focused.focus({ preventScroll: true });
  isCopied ||= await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  sayTo.textContent = isCopied
    ? done
    : `The browser did not allow the copy. Copy this text yourself: ${text}`;
}

function saveScenario({ file, text }, sayTo) {
  const link = Object.assign(element("a"), {
    href: URL.createObjectURL(new Blob([text], { type: "application/yaml" })),
    download: file,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  sayTo.textContent = `Your browser is saving ${file}. Move it to the folder that holds results/, and run: stationplan run ${file}`;
}

// A plot needs a key of its own beside `runs`, so its lines are a whole scenario.
function linesToCopy(plan) {
  if (!plan.plots.length)
    return {
      text: runLine(plan),
      use: "Add this line under “runs:” in the city file, to get result files for the plan.",
    };
  const { file, text } = scenarioOf(plan);
  return { text, use: `Save these lines as ${file}, and run that file, to get result files for the plan.` };
}

function bindKeepButtons(page) {
  const kept = byId("kept");
  byId("copy-link").onclick = () =>
    copyText(
      page.address.link(page.whatIf),
      kept,
      "The link is copied. Send report.html with it: the other reader opens that file, and pastes the link into its search box.",
    );
  byId("print").onclick = () => print();
  byId("save").onclick = () => saveScenario(scenarioOf(page.plan), kept);
  byId("copy").onclick = () => {
    const { text, use } = linesToCopy(page.plan);
    copyText(text, kept, `Copied. ${use}`);
  };
}
