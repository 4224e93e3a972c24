// The map from the keyboard. Leaflet pans and zooms, and Enter clicks on the cross in the middle.

function bindKeys(planMap) {
  const { map, page } = planMap;
  const container = map.getContainer();
  // Leaflet focuses the map on a click too, and :focus-visible mistakes that for keyboard use.
  addEventListener("pointerdown", () => container.classList.remove("keyed"), true);
  addEventListener("keydown", () => container.classList.add("keyed"), true);
  map.on("moveend", () => {
    if (container.matches(".keyed:focus"))
      setTexts({ spoken: tooltipLines(page, planMap.pickAt(map.getCenter())).join(". ") });
  });
  let last = -1;
  container.addEventListener("keydown", (event) => {
    if (event.target !== container || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = { n: 1, p: -1 }[event.key.toLowerCase()];
    const stations = page.stations.map(({ site }) => site).filter((site) => planMap.sites[site]);
    if (step && stations.length) {
      last = stations.at((Math.max(stations.indexOf(last), step > 0 ? -1 : 0) + step) % stations.length);
      map.panTo([page.plan.sites.lat[last], page.plan.sites.lon[last]], { animate: false });
    } else if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      page.pick(planMap.pickAt(map.getCenter()));
      page.card.focus();
    }
  });
}
