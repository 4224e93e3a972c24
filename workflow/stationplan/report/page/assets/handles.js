// The handles by which the reader drags a plot across the map.

class Handles {
  constructor(planMap) {
    Object.assign(this, { map: planMap.map, page: planMap.page, markers: new Map(), dragged: null });
  }

  show(plots) {
    for (const [id, marker] of this.markers) {
      if (plots.some((plot) => plot.id === id)) continue;
      marker.remove();
      this.markers.delete(id);
    }
    for (const { id, lat, lon } of plots) {
      if (!this.markers.has(id)) this.markers.set(id, this.markerOf(id, [lat, lon]));
      if (id !== this.dragged) this.markers.get(id).setLatLng([lat, lon]);
    }
  }

  markerOf(id, at) {
    const { page } = this;
    const icon = L.divIcon({ className: "handle", iconSize: [2 * HANDLE_RADIUS, 2 * HANDLE_RADIUS] });
    const marker = L.marker(at, { icon, draggable: true, keyboard: false, title: `Drag ${id}` }).addTo(
      this.map,
    );
    // The edits with the plot where its handle is now, or null if no road is near.
    const moved = () => {
      const spot = roundedSpot({ lat: marker.getLatLng().lat, lon: marker.getLatLng().lng });
      return page.study.plots.timed(spot) && withPlotMoved(page.whatIf.edits, id, spot);
    };
    let [frame, atStart] = [0, null];
    marker.on("click", () => page.pick({ site: id }));
    marker.on("dragstart", () => {
      this.dragged = id;
      atStart = page.whatIf.edits;
      page.pick(null);
    });
    marker.on("drag", () => {
      frame ||= requestAnimationFrame(() => {
        frame = 0;
        const edits = moved();
        if (edits) page.preview({ edits });
      });
    });
    marker.on("dragend", () => {
      cancelAnimationFrame(frame);
      frame = 0;
      this.dragged = null;
      const edits = moved();
      page.addPlot({ edits: edits ?? atStart }, id);
      if (!edits) setTexts({ fault: `${tooFarFromARoad(page.data)} ${id} stays where it was.` });
    });
    return marker;
  }
}
