"""What a plan costs, if the study has the prices."""

from stationplan.report.text.advice import counted_steps
from stationplan.results.case import Case, RunResult
from stationplan.results.outcome import Outcome

_NO_PRICE = (
    "The study has no price for this plan. Before you decide, ask for an estimate of the land, the "
    "buildings, the vehicles and the staff."
)


def cost_of(outcome: Outcome, run: RunResult) -> str:
    """Return a sentence on the plan's cost.

    The cost comes from the run's model, from the costs of the plan's sites, or from the key
    `costs`.
    """
    money = outcome.terms.money
    case = outcome.main(run)
    if run.kind.prices_its_stations:
        return f"The cost is {money(case.summary['cost'])}."
    price: float | None
    if run.kind.buys_steps:
        price = case.summary["cost"]
    elif run.kind.is_best_step:
        price = outcome.runs[0].facts["best"]["cost"]
    elif "units" in case.summary:  # a fleet's model, whose units have no price
        price = None
    else:
        return _cost_of_sites(outcome, case)
    return _NO_PRICE if price is None else f"{money(price)} a year."


def _cost_of_sites(outcome: Outcome, case: Case) -> str:
    money = outcome.terms.money
    new = len(case.role("new"))
    moves = min(new, len(case.role("closed")))
    if not new and case.role("closed"):
        return "The plan builds nothing. The study does not know what a closure saves."
    sites = outcome.places.sites
    has_site_costs = (sites["cost"][~sites["existing"]] != 1).any()  # 1 is the default
    if new and has_site_costs:
        saving = " What a closure saves is not counted." if case.role("closed") else ""
        return f"The costs given for these sites add up to {money(case.summary['cost'])}.{saving}"
    prices = outcome.city.costs.offered if outcome.city.costs else {}
    counts = {kind: count for kind, count in (("move", moves), ("station", new - moves)) if count}
    if not counts or not counts.keys() <= prices.keys():
        return _NO_PRICE
    price = sum(prices[kind] * count for kind, count in counts.items())
    return f"{money(price)} a year, for {counted_steps(counts, outcome.terms)}."
