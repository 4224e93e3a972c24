"""Adds the candidate sites that a city file gives by their coordinates, under `more_sites`."""

import pandas as pd

from stationplan import warn
from stationplan.config.city import FurtherSite
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.words import amount, listed


def with_more_sites(city: PlaceKeys, sites: pd.DataFrame) -> pd.DataFrame:
    """Return the sites of `Places`, with those of `more_sites` after all others.

    They are added last, so that they change no other site's id, score or rank.
    """
    if not city.more_sites:
        return sites
    taken = set(sites["id"])
    for site in city.more_sites:
        if site.id in taken:
            raise InputError(f"`more_sites`: another site has the id {site.id}. Choose a new id.")
        taken.add(site.id)
    if city.suitability:
        warn.note(
            f"`suitability` was not applied to {listed(site.id for site in city.more_sites)} of "
            "`more_sites`. Check for yourself that such a site is not on forbidden ground."
        )
    usual_cost = _usual_cost(sites, city.more_sites)
    rows = [
        site.model_dump()
        | {"name": site.name or "", "cost": usual_cost if site.cost is None else site.cost}
        for site in city.more_sites
    ]
    further = pd.DataFrame(rows).assign(existing=False)
    return pd.concat([sites, further], ignore_index=True) if len(sites) else further


def _usual_cost(sites: pd.DataFrame, more_sites: list[FurtherSite]) -> float:
    costs = sites["cost"][~sites["existing"]]
    usual = float(costs.median()) if len(costs) else 1.0
    unpriced = [site.id for site in more_sites if site.cost is None]
    if unpriced and (costs != 1).any():
        warn.note(
            f"`more_sites` gives no cost for {listed(unpriced)}, so the median cost of the other "
            f"candidates is used: {amount(usual)}. To change that, add `cost` to the site."
        )
    return usual
