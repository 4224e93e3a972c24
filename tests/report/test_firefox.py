"""One short what-if in Firefox. Playwright drives only its own build, so the page drives itself."""

import json
import shutil
import subprocess
import threading

import pytest
from tests.report.test_page import report_of
from tests.support.cities import bundled

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
# It may look up no name, and it prints what a page passes to dump().
PREFERENCES = {"network.dns.disabled": True, "browser.dom.window.dump.enabled": True}
READER = """<script>
const report = (found) => dump(`\\nRESULT ${JSON.stringify(found)}\\n`);
addEventListener("error", ({ message }) => report({ error: message }));
addEventListener("unhandledrejection", ({ reason }) => report({ error: String(reason) }));
const waiting = setInterval(() => {
  if (!byId("loading").hidden) return;
  clearInterval(waiting);
  byId("search").value = "60.1702, 24.9402";
  byId("search").dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  byId("add-plot").click();
  const found = { changed: stationplan.plan.coverage(), hash: location.hash };
  addEventListener("popstate", () => report({ ...found, back: stationplan.plan.coverage() }));
  history.back();
}, 50);
</script>"""


@pytest.mark.slow
@pytest.mark.skipif(not FIREFOX, reason="no Firefox on PATH")
def test_a_plot_and_the_back_button_work_in_firefox(tmp_path):
    city = bundled("helsinki", runs=[])
    report = report_of(city, tmp_path)
    report.write_text(report.read_text("utf-8").replace("</body>", f"{READER}</body>"), "utf-8")
    profile = tmp_path / "profile"
    profile.mkdir()
    lines = (f'user_pref("{key}", {json.dumps(value)});' for key, value in PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [FIREFOX, "--headless", "--offline", "--no-remote", "--profile", profile, report]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as firefox:
        patience = threading.Timer(120, firefox.kill)
        patience.start()
        line = next((line for line in firefox.stdout if line.startswith("RESULT ")), "RESULT {}")
        patience.cancel()
        firefox.terminate()
    found = json.loads(line.removeprefix("RESULT "))
    assert found.keys() == {"changed", "hash", "back"}, found
    plot = {"id": "P1", "lat": 60.1702, "lon": 24.9402}
    real = bundled("helsinki", runs=[], more_sites=[plot]).row("evaluate", open="P1")
    for shown, row in ((found["changed"], real), (found["back"], city.outcome.today.summary)):
        assert shown == pytest.approx({key: row[key] for key in shown})
    assert "plot=P1,60.1702,24.9402" in found["hash"]
