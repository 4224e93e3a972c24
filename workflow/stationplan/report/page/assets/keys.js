// The map from the keyboard. Leaflet pans and zooms; these keys pick a site, and open or close it.

function bindKeys(planMap, onToggle) {
  const { map, data } = planMap;
  const container = map.getContainer();
  const aim = (site = planMap.siteAt(map.getCenter(), Infinity)) => {
    planMap.aimed = site;
    planMap.draw(false);
    const { lat, lon } = data.sites;
    byId("spoken").textContent = site < 0 ? "" : planMap.describe({ latlng: L.latLng(lat[site], lon[site]) }, "press Enter");
  };
  const stop = () => {
    planMap.aimed = -1;
    map.closeTooltip(planMap.tooltip);
    planMap.draw(false);
  };
  // Leaflet focuses the map on a click too, in a way that :focus-visible takes for the keyboard.
  let pointing = false;
  addEventListener("pointerdown", () => (pointing = true), true);
  addEventListener("keydown", () => (pointing = false), true);
  container.addEventListener("focus", () => pointing || aim());
  container.addEventListener("blur", () => planMap.aimed >= 0 && stop());
  container.addEventListener("pointerdown", () => planMap.aimed >= 0 && stop());
  map.on("moveend", () => planMap.aimed >= 0 && aim());
  container.addEventListener("keydown", (event) => {
    if (event.target !== container || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = { n: 1, p: -1 }[event.key.toLowerCase()];
    const stations = planMap.stations.map(({ site }) => site).filter((site) => planMap.sites[site]);
    if (step && stations.length) {
      const site = stations.at((Math.max(stations.indexOf(planMap.aimed), step > 0 ? -1 : 0) + step) % stations.length);
      map.panTo([data.sites.lat[site], data.sites.lon[site]], { animate: false });
      aim(site);
    } else if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      const site = planMap.aimed;
      if (site >= 0) onToggle(site);
      aim(site >= 0 ? site : undefined);
    } else if (event.key.startsWith("Arrow") && planMap.aimed < 0) aim();
  });
}
