// The flat map in metres on which a run measures its lengths, as in plane.py.

// Returns a function from degrees to [east, north] metres. It is the transverse Mercator projection
// of WGS 84 around an origin, by Krüger's series, which is accurate to well under a millimetre.
function planeAbout([originLon, originLat]) {
  const n = 1 / (2 * 298.257223563 - 1); // the third flattening
  const radius = (6378137 / (1 + n)) * (1 + n ** 2 / 4 + n ** 4 / 64);
  const eccentricity = (2 * Math.sqrt(n)) / (1 + n);
  const series = [
    n / 2 - (2 * n ** 2) / 3 + (5 * n ** 3) / 16 + (41 * n ** 4) / 180,
    (13 * n ** 2) / 48 - (3 * n ** 3) / 5 + (557 * n ** 4) / 1440,
    (61 * n ** 3) / 240 - (103 * n ** 4) / 140,
    (49561 * n ** 4) / 161280,
  ];
  const fromTheEquator = (lat, lon) => {
    const sine = Math.sin((lat * Math.PI) / 180);
    const turn = ((lon - originLon) * Math.PI) / 180;
    const tangent = Math.sinh(Math.atanh(sine) - eccentricity * Math.atanh(eccentricity * sine));
    const xi = Math.atan2(tangent, Math.cos(turn));
    const eta = Math.atanh(Math.sin(turn) / Math.hypot(1, tangent));
    const east = series.reduce(
      (sum, term, i) => sum + term * Math.cos(2 * (i + 1) * xi) * Math.sinh(2 * (i + 1) * eta),
      eta,
    );
    const north = series.reduce(
      (sum, term, i) => sum + term * Math.sin(2 * (i + 1) * xi) * Math.cosh(2 * (i + 1) * eta),
      xi,
    );
    return [radius * east, radius * north];
  };
  const originNorth = fromTheEquator(originLat, originLon)[1];
  return (lat, lon) => {
    const [east, north] = fromTheEquator(lat, lon);
    return [east, north - originNorth];
  };
}
