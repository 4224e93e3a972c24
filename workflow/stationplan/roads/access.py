"""Which OSM ways a fire engine can drive, and in which direction."""

from collections.abc import Mapping

from stationplan.config.speeds import CLASS_KMH

Tags = Mapping[str, str]
_OPEN = {"yes", "designated", "permissive", "destination", "delivery", "official", "emergency"}
_PRIVATE = {"private", "agricultural", "forestry", "permit", "military"}
_BY_PERMISSION = {"pedestrian", "busway"}


def road_class(tags: Tags) -> str | None:
    """Return the class of a way that an engine can drive, and None for any other."""
    kind = tags.get("highway", "").split(";")[0].strip()
    if (
        kind not in CLASS_KMH
        or tags.get("area") == "yes"
        or tags.get("emergency") == "no"
        or tags.get("smoothness") == "impassable"
        or tags.get("oneway") == "reversible"
    ):
        return None
    if _for_emergencies(tags):
        return kind
    access = _access(tags)
    if access == "no" or (kind in _BY_PERMISSION and access not in _OPEN):
        return None
    return kind


def is_private(tags: Tags) -> bool:
    return _access(tags) in _PRIVATE and not _for_emergencies(tags)


def _for_emergencies(tags: Tags) -> bool:
    return tags.get("emergency") in _OPEN or tags.get("service") == "emergency_access"


def _access(tags: Tags) -> str:
    keys = ("motorcar", "motor_vehicle", "vehicle", "access")
    return next((tags[key].split(";")[0] for key in keys if key in tags), "")


def directions(tags: Tags) -> tuple[bool, bool]:
    """Return whether a way may be driven in the order of its nodes, and against it."""
    oneway = tags.get("oneway:emergency") or tags.get("oneway")
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway in ("no", "false", "0", "alternating"):
        return True, True
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") in (
        "motorway",
        "motorway_link",
    )
    return True, not (implied or oneway in ("yes", "true", "1"))
